#ifdef __x86_64__

#include "host/backends/prebuilt/prebuilt.hpp"

namespace manywalk::backends::avx512 {

#include "kernels/interpreter/widths.hpp"

TileRunner interpreter(bool is_single, int vectors) {
  using manywalk::kernel::interpreter_of_width;
  if (vectors == 1) return interpreter_of_width<1>(is_single);
  return vectors == 2 ? interpreter_of_width<2>(is_single) : interpreter_of_width<4>(is_single);
}

}  // namespace manywalk::backends::avx512

#endif
