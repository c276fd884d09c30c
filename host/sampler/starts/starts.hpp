// Finds the points from which the chains start. Chain c takes point c % count, so that the chains
// of one point form a superchain, and a chain's start does not depend on how many others there are.
#pragma once

#include "host/problem/given_starts.hpp"
#include "host/sampler/control.hpp"

namespace manywalk::sampler {

struct Starts {
  std::vector<std::vector<double>> points;  // coordinates
  bool is_dispersed = true;                 // no value was given
  std::int64_t sets = 1;                    // of given values, which the points take in turn

  [[nodiscard]] double at(int coordinate, std::int64_t chain) const {
    return points[chain % std::ssize(points)][coordinate];
  }
};

/// Throws InputError, naming the node, if a given start or the data leave no positive density.
/// Short of time, it finds fewer points.
[[nodiscard]] Starts find_starts(const Problem& problem,
                                 const std::vector<problem::GivenStart>& sets, std::int64_t chains,
                                 std::uint64_t seed, const Limits& limits = {});

/// Dispersed points, of which up to a quarter give way to hints that are likelier. Only if there
/// are no dispersed ones do all chains start from the hints.
[[nodiscard]] Starts find_hinted_starts(const Problem& problem,
                                        const std::vector<problem::GivenStart>& hints,
                                        std::int64_t chains, std::uint64_t seed,
                                        const Limits& limits);

}  // namespace manywalk::sampler
