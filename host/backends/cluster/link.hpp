// The boundary of the MPI plug-in. Only the plug-in links MPI, so one build starts without it.
#pragma once

#include <string>

namespace manywalk::cluster {

/// An error of the transport ends the whole job.
class Link {
 public:
  virtual ~Link() = default;

  [[nodiscard]] virtual int rank() const = 0;
  [[nodiscard]] virtual int size() const = 0;

  /// From rank 0 to all the others.
  virtual void broadcast(std::string& bytes) = 0;
  virtual void send(int rank, const std::string& bytes) = 0;
  [[nodiscard]] virtual std::string receive(int rank) = 0;

  /// Every rank must call it.
  virtual void finish() = 0;
  virtual void abort(int status) = 0;
};

/// The plug-in exports `Link* manywalk_mpi_link()`.
inline constexpr const char* kLinkEntry = "manywalk_mpi_link";

}  // namespace manywalk::cluster
