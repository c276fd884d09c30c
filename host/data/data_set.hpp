// Named arrays of numbers: a model's data, or its starting values.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <utility>
#include <vector>

namespace manywalk::data {

inline constexpr std::size_t kMostDataBytes = std::size_t{1} << 30;
inline constexpr int kMostRank = 16;

struct UnreadableCell {
  std::size_t line;
  std::string text;
};

/// The line of its file on which each row of a table stands.
class RowLines {
 public:
  explicit RowLines(std::string file) : file_(std::move(file)) {}

  /// Rows come in order. Those that are left out follow on the next lines.
  void add(std::size_t row, std::size_t line);
  [[nodiscard]] std::size_t line_of(std::size_t row) const;
  [[nodiscard]] const std::string& file() const { return file_; }

  /// "file:line".
  [[nodiscard]] std::string label_of(std::size_t row) const;

 private:
  std::string file_;
  std::map<std::size_t, std::size_t> jumps_;
};

struct Array {
  std::vector<std::int64_t> shape;  // a scalar has shape {1}
  std::vector<double> values;       // first index fastest; NaN is missing
  std::string origin;               // "file:line", or the option that gave it
  std::vector<std::string> levels;  // of text that became the codes 1..K
  std::string fault;                // why it cannot be used; an error only if the model does use it
  bool is_column = false;           // of a table, where unused ones are normal

  // Only a table that is to be divided into groups has these, by row.
  std::vector<std::string> spellings;                  // of the cells of the column of labels
  std::map<std::uint32_t, UnreadableCell> unreadable;  // which are a fault of their group alone

  std::shared_ptr<const RowLines> lines;
  std::vector<std::string> notes;  // on how it was read; warnings only if the model does use it
};

/// The columns of a table, in their order.
using Frame = std::vector<std::pair<std::string, Array>>;

struct DataSet {
  std::map<std::string, Array> arrays;
  std::vector<std::string> warnings;
  std::vector<std::string> columns;     // in their order, if the file is one table
  std::map<std::string, Array> frames;  // named data frames, should the model want one as a matrix
  std::vector<DataSet> sets;            // if the file is a list of data sets, as of starting values
};

/// Reorders values that were listed with the last index fastest.
[[nodiscard]] std::vector<double> from_row_major(const std::vector<double>& values,
                                                 const std::vector<std::int64_t>& shape);

/// "name", "name[2]" or "name[1,2]", for the element at `offset`.
[[nodiscard]] std::string element_name(const std::string& name,
                                       const std::vector<std::int64_t>& shape, std::int64_t offset);

}  // namespace manywalk::data
