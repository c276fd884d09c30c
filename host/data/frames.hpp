// Puts the columns of a table side by side, as one matrix.
#pragma once

#include "host/data/data_set.hpp"

namespace manywalk::data {

/// A first column that names the rows is left out. Other text, or columns of unequal length, are
/// the matrix's fault. Its note begins with `source`, such as "the data frame".
[[nodiscard]] Array as_matrix(const std::string& name, Frame columns, const std::string& source);

/// "y.2" or "y[1,2]", taken apart.
struct NumberedName {
  std::string stem;
  std::vector<std::int64_t> numbers;  // none if the name does not end in one
};

[[nodiscard]] NumberedName split_numbers(const std::string& name);

}  // namespace manywalk::data
