// The ranks of an MPI job. Rank 0 runs the command as one process would; the others serve its
// orders, so every decision is made once and the figures do not depend on how many ranks there are.
#pragma once

#include <cstdint>
#include <vector>

#include "host/backends/cluster/link.hpp"
#include "host/backends/cluster/message.hpp"
#include "host/backends/hardware.hpp"

namespace manywalk::cluster {

enum class Order : std::uint8_t {
  compile,
  drop_kernel,
  create,
  drop_chains,
  write,
  clear,
  read,
  total,
  set_tuning,
  advance,
  fit_groups,
  quit,
};

class Cluster {
 public:
  /// Introduces the ranks to each other, and divides each node's cores among its ranks.
  explicit Cluster(Link& link);

  [[nodiscard]] int rank() const { return link_.rank(); }
  [[nodiscard]] int size() const { return link_.size(); }

  /// Whether an order failed half way, so that no more can be given.
  [[nodiscard]] bool is_broken() const { return is_broken_; }

  /// What one process would have on this node.
  [[nodiscard]] int node_cores() const { return node_cores_; }

  /// The hardware with this rank's share of its node's GPUs.
  [[nodiscard]] backends::Hardware localized(backends::Hardware hardware) const;

  /// On rank 0: sends the order to all, then does `own_part`. If that throws, the others may be
  /// waiting for it, so nothing more is sent and `leave` aborts the job.
  template <class Part>
  void command(Message order, const Part& own_part) {
    if (is_broken_) throw RunError("the ranks are out of step after an earlier error");
    is_broken_ = true;
    link_.broadcast(order.bytes());
    own_part();
    is_broken_ = false;
  }

  /// An order with no reply, which a destructor may give.
  void announce(Message order) noexcept {
    if (!is_broken_) link_.broadcast(order.bytes());
  }

  [[nodiscard]] Message await_order();
  void send(int rank, const Message& message) { link_.send(rank, message.bytes()); }
  [[nodiscard]] Message receive(int rank) { return Message(link_.receive(rank)); }

  /// Ends this rank's part in the job, whose exit status is rank 0's.
  void leave(int status);
  void abort(int status) { link_.abort(status); }

 private:
  Link& link_;
  int node_rank_ = 0;
  int node_size_ = 1;
  int node_cores_ = 1;
  bool is_broken_ = false;
};

/// Null unless a launcher started this process as one of several ranks. Throws RunError if it did,
/// but this build has no MPI.
[[nodiscard]] Cluster* join();

}  // namespace manywalk::cluster
