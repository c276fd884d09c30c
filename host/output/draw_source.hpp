// What every writer of draws takes: a result, and its draws in pieces.
#pragma once

#include "host/data/draws/draw_source.hpp"
#include "manywalk/results.hpp"

namespace manywalk::output {

using data::DrawSource;
using data::DrawTile;
using data::TileVisitor;

}  // namespace manywalk::output
