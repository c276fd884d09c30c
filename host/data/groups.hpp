// Divides a table's rows into groups by the label in one column.
#pragma once

#include "host/data/data_set.hpp"

namespace manywalk::data {

/// Groups are numbered in the order in which they first appear.
class Groups {
 public:
  /// Throws InputError if there is no such column.
  Groups(DataSet all, const std::string& column);

  [[nodiscard]] std::int64_t size() const { return std::ssize(labels_); }
  [[nodiscard]] const std::string& label(std::int64_t group) const { return labels_[group]; }
  [[nodiscard]] std::int64_t rows(std::int64_t group) const { return std::ssize(rows_[group]); }
  [[nodiscard]] const DataSet& all() const { return all_; }

  /// The group's rows of each column, and all other data whole. Text keeps the codes that it has in
  /// the whole table, but not the list of its levels. Throws InputError for rows with no label.
  [[nodiscard]] DataSet data_of(std::int64_t group) const;

 private:
  [[nodiscard]] bool is_divided(const Array& array) const;

  DataSet all_;
  std::string column_;
  std::int64_t row_count_ = 0;
  bool is_table_ = false;
  std::vector<std::string> labels_;
  std::vector<std::vector<std::uint32_t>> rows_;
};

}  // namespace manywalk::data
