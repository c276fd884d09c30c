// Cuts long statements into pieces, so that the threads of a team can share them. A long sum
// becomes a tree of short ones, whose order is fixed.
#pragma once

#include "host/plan/statements.hpp"

namespace manywalk::plan {

/// Roughly the instructions that a GPU thread needs for a piece.
inline constexpr double kPieceCost = 240;

/// Returns a stand-in for each root, and the pieces. `statements` are those of the uncut roots.
[[nodiscard]] Roots cut_into_pieces(Target& target, const Statements& statements,
                                    const Roots& roots);

}  // namespace manywalk::plan
