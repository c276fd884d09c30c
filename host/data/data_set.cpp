#include "host/data/data_set.hpp"

namespace manywalk::data {

void RowLines::add(std::size_t row, std::size_t line) {
  if (jumps_.empty() || line_of(row) != line) jumps_.emplace_hint(jumps_.end(), row, line);
}

std::size_t RowLines::line_of(std::size_t row) const {
  const auto& [first_row, first_line] = *std::prev(jumps_.upper_bound(row));
  return first_line + (row - first_row);
}

std::string RowLines::label_of(std::size_t row) const {
  return file_ + ':' + std::to_string(line_of(row));
}

std::vector<double> from_row_major(const std::vector<double>& values,
                                   const std::vector<std::int64_t>& shape) {
  std::vector<std::int64_t> strides(shape.size(), 1);
  for (std::size_t d = 1; d < shape.size(); ++d) strides[d] = strides[d - 1] * shape[d - 1];
  std::vector<double> result(values.size());
  std::vector<std::int64_t> index(shape.size(), 0);
  std::int64_t offset = 0;
  for (const double value : values) {
    result[offset] = value;
    for (std::size_t d = shape.size(); d-- > 0;) {
      offset += strides[d];
      if (++index[d] < shape[d]) break;
      offset -= strides[d] * shape[d];
      index[d] = 0;
    }
  }
  return result;
}

std::string element_name(const std::string& name, const std::vector<std::int64_t>& shape,
                         std::int64_t offset) {
  if (shape.empty() || (shape.size() == 1 && shape[0] == 1)) return name;
  std::string text = name;
  char separator = '[';
  for (const std::int64_t extent : shape) {
    text += separator + std::to_string(offset % extent + 1);
    offset /= extent;
    separator = ',';
  }
  return text + ']';
}

}  // namespace manywalk::data
