// The MPI plug-in: strings of any length between ranks.
#include <mpi.h>

#include <algorithm>
#include <cstdint>
#include <cstdlib>

#include "host/backends/cluster/link.hpp"

namespace manywalk::cluster {
namespace {

/// MPI counts in ints, so a long string goes in pieces.
template <class Bytes, class Transfer>
void in_pieces(Bytes& bytes, const Transfer& transfer) {
  constexpr std::size_t kPiece = std::size_t{1} << 30U;
  for (std::size_t at = 0; at < bytes.size(); at += kPiece) {
    transfer(bytes.data() + at, static_cast<int>(std::min(kPiece, bytes.size() - at)));
  }
}

class MpiLink final : public Link {
 public:
  MpiLink() {
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
    MPI_Comm_size(MPI_COMM_WORLD, &size_);
  }

  [[nodiscard]] int rank() const override { return rank_; }
  [[nodiscard]] int size() const override { return size_; }

  void broadcast(std::string& bytes) override {
    std::uint64_t length = bytes.size();
    MPI_Bcast(&length, 1, MPI_UINT64_T, 0, MPI_COMM_WORLD);
    bytes.resize(length);
    in_pieces(bytes,
              [](char* piece, int count) { MPI_Bcast(piece, count, MPI_BYTE, 0, MPI_COMM_WORLD); });
  }

  void send(int rank, const std::string& bytes) override {
    const std::uint64_t length = bytes.size();
    MPI_Send(&length, 1, MPI_UINT64_T, rank, 0, MPI_COMM_WORLD);
    in_pieces(bytes, [rank](const char* piece, int count) {
      MPI_Send(piece, count, MPI_BYTE, rank, 0, MPI_COMM_WORLD);
    });
  }

  std::string receive(int rank) override {
    std::uint64_t length = 0;
    MPI_Recv(&length, 1, MPI_UINT64_T, rank, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    std::string bytes(length, '\0');
    in_pieces(bytes, [rank](char* piece, int count) {
      MPI_Recv(piece, count, MPI_BYTE, rank, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    });
    return bytes;
  }

  void finish() override { MPI_Finalize(); }

  void abort(int status) override {
    MPI_Abort(MPI_COMM_WORLD, status);
    std::_Exit(status);
  }

 private:
  int rank_ = 0;
  int size_ = 1;
};

}  // namespace

extern "C" Link* manywalk_mpi_link() {
  static MpiLink link;
  return &link;
}

}  // namespace manywalk::cluster
