// The interpreting kernel for each width of tile.
#pragma once

// clang-format off
#include "kernels/math/vector.hpp"
#include "kernels/random/vector.hpp"
#include "kernels/interpreter/any_model.hpp"
// clang-format on

namespace manywalk::kernel {

template <int kVectors>
auto interpreter_of_width(bool is_single) {
  return is_single ? run_any_model<PackOf<float, kVectors>, VectorGenerator>
                   : run_any_model<PackOf<double, kVectors>, VectorGenerator>;
}

}  // namespace manywalk::kernel
