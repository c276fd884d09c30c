// Turns a sequence of cells, as people write them, into numbers.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "host/data/data_set.hpp"
#include "host/support/large_vector.hpp"
#include "host/support/source.hpp"

namespace manywalk::data {

/// What a cell of a workbook begins with if it has a formula and no value.
inline constexpr std::string_view kUncomputed = "#UNCOMPUTED! =";

/// A number, a truth value, or NaN for any usual spelling of "missing".
[[nodiscard]] std::optional<double> parse_cell(std::string_view text);

/// Unicode's NFC, since an accent may be saved with its letter or after it.
[[nodiscard]] std::string composed(std::string_view text);

/// "has `x`, which is not a plain number...".
[[nodiscard]] std::string not_a_number(std::string_view text);

/// Numbers stay numbers, and text becomes the codes 1..K. A mixture of the two, or text that looks
/// like a formatted number or a date, is a fault.
class ColumnBuilder {
 public:
  void reserve(std::size_t cells) { reserve_large(values_, cells); }

  void add_number(double value) {
    values_.push_back(value);
    numbers_ += value == value ? 1 : 0;
  }

  /// `offset` is where the cell is in its source.
  void add_text(std::string_view text, std::size_t offset);

  /// The quick way for a label that has been seen before. False, with nothing added, for other
  /// text.
  bool add_known_label(std::string_view text);

  /// Adds a cell that makes the column unusable. The earliest reason is the one reported.
  void add_fault(std::string reason, std::size_t offset);

  /// Adds the cells of a later part of the same column.
  void append(const ColumnBuilder& later);

  [[nodiscard]] std::size_t size() const { return values_.size(); }

  /// The sum and the count of the numbers so far.
  [[nodiscard]] std::pair<double, std::size_t> total() const;

  /// Sets the array's values, levels and fault. Given where each row starts, it lists the cells
  /// that are not numbers as `unreadable` instead.
  void finish(const Source& source, const std::string& name, Array& array,
              std::span<const std::uint32_t> row_offsets = {});

 private:
  struct Label {
    std::size_t offset;
    std::size_t number;  // in order of first appearance
  };

  struct TextHash : std::hash<std::string_view> {
    using is_transparent = void;
  };

  void add_label(const Label& label);

  std::vector<double> values_;
  std::vector<bool> is_label_;  // for the cells up to the last label
  std::unordered_map<std::string, Label, TextHash, std::equal_to<>> labels_;
  std::size_t numbers_ = 0;
  std::optional<std::pair<std::string, std::size_t>> fault_;
};

}  // namespace manywalk::data
