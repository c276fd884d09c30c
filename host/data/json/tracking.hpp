// Runs a JSON reader, and tells it how far the parser has come, which the library does not.
#pragma once

#include <nlohmann/json.hpp>
#include <string_view>

namespace manywalk::data {

using Json = nlohmann::json;

struct TrackedIterator {
  using iterator_category = std::input_iterator_tag;
  using value_type = char;
  using difference_type = std::ptrdiff_t;
  using pointer = const char*;
  using reference = const char&;

  const char* at;
  std::size_t* consumed;

  reference operator*() const { return *at; }
  TrackedIterator& operator++() {
    ++at;
    ++*consumed;
    return *this;
  }
  bool operator==(const TrackedIterator& other) const { return at == other.at; }
};

/// Comments are tolerated.
inline bool parse_tracked(std::string_view text, std::size_t& consumed,
                          nlohmann::json_sax<Json>* reader) {
  return Json::sax_parse(TrackedIterator{text.data(), &consumed},
                         TrackedIterator{text.data() + text.size(), &consumed}, reader,
                         Json::input_format_t::json, true, true);
}

}  // namespace manywalk::data
