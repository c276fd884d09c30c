// Keeps draws in memory, up to a budget: whole chains as long as enough of those fit, and thinned
// chains after that.
#pragma once

#include "host/backends/chains.hpp"
#include "host/sampler/checkpoint/archive.hpp"
#include "manywalk/results.hpp"

namespace manywalk::sampler {

class DrawStore {
 public:
  /// `budget` counts the draws of one monitor.
  DrawStore(int monitors, std::int64_t chains, std::int64_t budget);

  /// Makes room for chains of this many draws, dropping stored ones if it must.
  void reserve(std::int64_t draws);

  [[nodiscard]] std::int64_t chains() const { return draws_.chains; }
  [[nodiscard]] std::int64_t stride() const { return draws_.stride; }

  /// The block holds every `block_stride`-th draw; that must divide this store's stride.
  void accept(const backends::DrawBlock& block, std::int64_t block_stride);

  /// Cuts the room down to the draws that were made.
  [[nodiscard]] Draws& close(std::int64_t draws);

  /// In all chains, once each has made so many.
  [[nodiscard]] std::int64_t held(std::int64_t draws) const {
    return draws_.chains * (draws / draws_.stride);
  }

  void transfer(Archive& archive);

 private:
  void rearrange(std::int64_t chains, std::int64_t stride, std::int64_t capacity);

  Draws draws_;  // its `draws` is the capacity until `close`
  std::int64_t budget_;
  std::vector<std::int64_t> received_;  // for each chain, the number of its latest draw
};

}  // namespace manywalk::sampler
