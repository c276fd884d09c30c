// The interpreting kernels, built ahead of time for each instruction set.
//
// Each set's file includes the kernel headers inside a namespace of its own, and no standard
// header, so that the linker cannot give a processor an inline function that was built for a better
// one.
#pragma once

namespace manywalk::backends {

/// Runs a kernel::Launch on one tile.
using TileRunner = void (*)(const void* launch, long long tile);

// A tile has 1, 2 or 4 vectors; a portable one has 4.
namespace avx512 {
[[nodiscard]] TileRunner interpreter(bool is_single, int vectors);
}
namespace avx2 {
[[nodiscard]] TileRunner interpreter(bool is_single, int vectors);
}
namespace portable {
[[nodiscard]] TileRunner interpreter(bool is_single);
[[nodiscard]] TileRunner scalar_interpreter(bool is_single);
}  // namespace portable

}  // namespace manywalk::backends
