// Parses the R expressions that `dump`, `dput` and WinBUGS write. Nothing is evaluated but vectors,
// lists and their attributes.
#pragma once

#include <string>
#include <vector>

#include "host/support/source.hpp"

namespace manywalk::data {

struct RValue {
  std::size_t offset = 0;
  std::string name;  // as an argument, a list's member or an assignment's target
  std::vector<double> numbers;
  std::vector<std::string> strings;  // if any, one for each number
  std::vector<RValue> members;
  std::vector<std::int64_t> shape;
  std::vector<std::string> levels;
  bool is_list = false;
  bool is_frame = false;
  bool has_dot_data = false;  // it is a structure(.Data = ...)
  bool is_ordered = false;    // by matrix() or the like, which leave no doubt
  bool is_foreign = false;    // in a binary file: a function, or anything else that is no array
};

/// The top-level expressions, each named by its assignment if it has one.
[[nodiscard]] std::vector<RValue> parse_r(const Source& source);

/// Whether the text starts as R data does.
[[nodiscard]] bool looks_like_r(std::string_view text);

}  // namespace manywalk::data
