// Shares the time of an iteration among the stages of moves.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "host/sampler/settings.hpp"

namespace manywalk::sampler {

/// What warm-up has found of each move.
struct MoveRecord {
  double acceptance;
  double step;
};

/// For each stage, as the kernel takes it: n times in an iteration, or 1 - 2^k for once in 2^k.
/// Without records, every move is tried in each iteration; block moves wait for `has_fit`.
[[nodiscard]] std::vector<double> choose_paces(const Problem& problem, bool has_fit,
                                               std::span<const MoveRecord> records);

/// Makes the flight once in each iteration. The walks of its coordinates, which go where a fixed
/// step cannot, get `walks_share` of the time that it takes, and the other coordinates' moves half.
void pace_around_flight(const Problem& problem, double flight_cost, double walks_share,
                        std::span<double> paces);

/// The autocorrelation time, in iterations, if independence proposals lead and most are accepted.
[[nodiscard]] std::optional<double> foresee_time(const Problem& problem,
                                                 std::span<const MoveRecord> records);

/// How often a stage is made in the first so many iterations.
[[nodiscard]] double tries_at(double pace, std::int64_t iterations);

/// The iterations for each draw that give an effective draw soonest, counting what it costs to
/// record, store and rank one. `time` is the autocorrelation time, in iterations.
[[nodiscard]] std::int64_t choose_thinning(const plan::Plan& plan, double iteration_cost,
                                           double time);

/// The autocorrelation time of thinned draws, again in iterations.
[[nodiscard]] double thinned_time(double time, std::int64_t thin);

}  // namespace manywalk::sampler
