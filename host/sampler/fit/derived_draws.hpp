// Computes formulas from each draw of a run, piece by piece.
#pragma once

#include "host/data/draws/draw_source.hpp"
#include "host/plan/target.hpp"

namespace manywalk::sampler {

struct Derivation {
  const plan::Target& target;
  std::span<const graph::NodeId> outputs;
  std::span<const int> columns;  // for the first variables, their places in a draw
  std::uint64_t seed = 0;        // of the target's random inputs
  int threads = 1;
};

/// Its draws hold the outputs. What the derivation refers to must outlive it.
[[nodiscard]] data::DrawSource derive(const data::DrawSource& source, const Derivation& derivation);

}  // namespace manywalk::sampler
