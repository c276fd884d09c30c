#include "host/sampler/recording/draw_store.hpp"

#include <algorithm>

#include "host/problem/sizing.hpp"
#include "host/support/large_vector.hpp"

namespace manywalk::sampler {

DrawStore::DrawStore(int monitors, std::int64_t chains, std::int64_t budget)
    : draws_{std::min(chains, budget), 0, 1, std::vector<std::vector<double>>(monitors)},
      budget_(budget),
      received_(draws_.chains) {}

void DrawStore::reserve(std::int64_t draws) {
  if (draws_.chains == 0) return;
  // One chain from every start, if that leaves each a few draws.
  const std::int64_t fewest =
      std::min({draws_.chains, problem::kSuperchains, std::max<std::int64_t>(1, budget_ / 16)});
  const std::int64_t stride =
      draws_.stride * std::max<std::int64_t>(1, divide_up(draws / draws_.stride, budget_ / fewest));
  const std::int64_t capacity = draws / stride;
  rearrange(std::min(draws_.chains, budget_ / std::max<std::int64_t>(1, capacity)), stride,
            capacity);
}

void DrawStore::rearrange(std::int64_t chains, std::int64_t stride, std::int64_t capacity) {
  if (chains == draws_.chains && stride == draws_.stride && capacity == draws_.draws) return;
  const std::int64_t skip = stride / draws_.stride;
  const std::int64_t kept = std::min(capacity, draws_.draws / skip);
  for (std::vector<double>& values : draws_.values) {
    std::vector<double> moved = large_vector<double>(chains * capacity);
    for (std::int64_t chain = 0; chain < chains; ++chain) {
      for (std::int64_t i = 0; i < kept; ++i)
        moved[chain * capacity + i] = values[chain * draws_.draws + (i + 1) * skip - 1];
    }
    values = std::move(moved);
  }
  draws_.chains = chains;
  draws_.stride = stride;
  draws_.draws = capacity;
}

void DrawStore::accept(const backends::DrawBlock& block, std::int64_t block_stride) {
  const std::int64_t chains = std::min(block.chains, draws_.chains - block.first_chain);
  if (chains <= 0) return;
  const std::int64_t monitors = std::ssize(draws_.values);
  const std::int64_t before = received_[block.first_chain] / block_stride;
  const std::int64_t skip = draws_.stride / block_stride;
  const auto copy = [&](const auto* values) {
    // A few draws at a time, so that the rows being read stay in cache from one chain to the next.
    constexpr std::int64_t kDrawsAtOnce = 32;
    std::int64_t place = before / skip;
    for (std::int64_t first = skip - 1 - before % skip; first < block.draws;
         first += kDrawsAtOnce * skip, place += kDrawsAtOnce) {
      const std::int64_t end = std::min(block.draws, first + kDrawsAtOnce * skip);
      for (std::int64_t monitor = 0; monitor < monitors; ++monitor) {
        for (std::int64_t chain = 0; chain < chains; ++chain) {
          double* target =
              draws_.values[monitor].data() + (block.first_chain + chain) * draws_.draws + place;
          for (std::int64_t draw = first; draw < end; draw += skip) {
            *target++ = values[(draw * monitors + monitor) * block.chains + chain];
          }
        }
      }
    }
  };
  block.is_single ? copy(static_cast<const float*>(block.values))
                  : copy(static_cast<const double*>(block.values));
  std::fill_n(received_.begin() + block.first_chain, chains, (before + block.draws) * block_stride);
}

Draws& DrawStore::close(std::int64_t draws) {
  rearrange(draws_.chains, draws_.stride, draws_.chains == 0 ? 0 : draws / draws_.stride);
  return draws_;
}

void DrawStore::transfer(Archive& archive) {
  const std::size_t monitors = draws_.values.size();
  archive(draws_.chains, draws_.draws, draws_.stride, draws_.values, received_);
  archive.require(draws_.values.size() == monitors && draws_.stride > 0 &&
                  std::ssize(received_) >= draws_.chains);
  for (const std::vector<double>& values : draws_.values)
    archive.require(std::ssize(values) == draws_.chains * draws_.draws);
}

}  // namespace manywalk::sampler
