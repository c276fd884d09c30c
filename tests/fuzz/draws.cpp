// Any bytes must be read as chains of equal length, or be refused.
#include <cstdlib>

#include "host/data/draws/draw_set.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  try {
    // A form feed parts a CODA index from its chain.
    const std::string text(bytes, bytes + size);
    const std::size_t cut = text.find('\f');
    const auto set = cut == std::string::npos
                         ? manywalk::data::read_draw_table({"draws", text})
                         : manywalk::data::read_coda_chain({"index", text.substr(0, cut)},
                                                           {"chain", text.substr(cut + 1)});
    for (const auto& values : set.values) {
      if (std::ssize(values) != set.chains * set.draws) std::abort();
    }
  } catch (const manywalk::InputError&) {
    return 0;
  }
  return 0;
}
