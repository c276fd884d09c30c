// Any text must be parsed and unrolled, or refused; never crash.
#include "host/data/load.hpp"
#include "host/graph/unroll/build.hpp"
#include "host/language/script.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  using manywalk::Source;
  static const auto data = manywalk::data::read_data(
      {"d.json"},
      R"({"N": 3, "n": 2, "K": 2, "J": 3, "y": [1, null, 0], "x": [0.5, 1, 2], "X": [[2, 1], [1, 3]], "a": 1, "b": 2})");
  try {
    (void)manywalk::graph::build_graph(std::make_shared<Source>(manywalk::language::extract_model(
                                           {"m.bug", std::string(bytes, bytes + size)})),
                                       data, 1);
  } catch (const manywalk::InputError&) {
    return 0;
  } catch (const std::length_error&) {  // the limit on unrolled size
    return 0;
  }
  return 0;
}
