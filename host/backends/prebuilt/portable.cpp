#include "host/backends/prebuilt/prebuilt.hpp"

namespace manywalk::backends::portable {

#include "kernels/interpreter/widths.hpp"

TileRunner interpreter(bool is_single) {
  return manywalk::kernel::interpreter_of_width<4>(is_single);
}

TileRunner scalar_interpreter(bool is_single) {
  using manywalk::kernel::run_any_model;
  using manywalk::kernel::ScalarGenerator;
  return is_single ? run_any_model<float, ScalarGenerator> : run_any_model<double, ScalarGenerator>;
}

}  // namespace manywalk::backends::portable
