// Draws on their way to a file, in pieces small enough to hold.
#pragma once

#include <cstdint>
#include <functional>
#include <span>

namespace manywalk::data {

/// Either whole chains or a stretch of one, laid out [chain][draw][parameter].
struct DrawTile {
  std::int64_t first_chain;
  std::int64_t chains;
  std::int64_t first_draw;
  std::int64_t draws;
  std::span<const double> values;
};

using TileVisitor = std::function<void(const DrawTile&)>;

struct DrawSource {
  std::int64_t chains = 0;
  std::int64_t draws = 0;
  std::int64_t stride = 1;                       // it holds every so many of the run's draws
  std::function<void(const TileVisitor&)> read;  // chain after chain, as often as asked
};

}  // namespace manywalk::data
