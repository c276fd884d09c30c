#include "host/data/column.hpp"

#include <fmt/format.h>
#include <utf8proc.h>

#include <algorithm>
#include <cstdlib>
#include <memory>
#include <set>

#include "host/support/characters.hpp"
#include "host/support/numbers.hpp"
#include "host/support/text.hpp"

namespace manywalk::data {
namespace {

// A column with more labels is free text or identifiers, and no model has a node for each.
constexpr std::size_t kMostLevels = 200'000;

std::string too_many_labels() {
  return fmt::format("has more than {} different labels", kMostLevels);
}

bool is_missing(const std::string& lower) {
  static const std::set<std::string> spellings = {
      "", "na", "n/a", "#n/a", "#na", "nan", "null", "<na>", "na_real_", "na_integer_", ".", "\\n"};
  return spellings.contains(lower);
}

// These may be labels, as in "none, low, high", so they mean missing only among numbers.
bool may_be_missing(const std::string& lower) {
  static const std::set<std::string> spellings = {"none", "-",    "--", "?", "missing",
                                                  "nil",  "n.a.", "–",  "—"};
  return spellings.contains(lower);
}

/// Digits, and no letter but those of an exponent or an ISO time.
bool looks_numeric(std::string_view text) {
  const std::size_t digit = text.find_first_of("0123456789");
  return digit != std::string_view::npos && std::ranges::none_of(text, [digit](char c) {
           return is_letter(c) &&
                  !(digit == 0 && std::string_view("eETZ").find(c) != std::string_view::npos);
         });
}

}  // namespace

std::string composed(std::string_view text) {
  utf8proc_uint8_t* bytes = nullptr;
  const auto size = utf8proc_map(reinterpret_cast<const utf8proc_uint8_t*>(text.data()),
                                 std::ssize(text), &bytes, UTF8PROC_COMPOSE);
  const std::unique_ptr<utf8proc_uint8_t, void (*)(void*)> owner(bytes, std::free);
  return size < 0 ? std::string(text) : std::string(bytes, bytes + size);
}

std::string not_a_number(std::string_view text) {
  if (text.starts_with(kUncomputed))
    return "has a formula that was never worked out; open the workbook in a spreadsheet program, "
           "and save it";
  return fmt::format(
      "has {}, which is not a plain number; write a number such as 1234.5, or NA if it is missing",
      quote(text));
}

std::optional<double> parse_cell(std::string_view text) {
  constexpr std::string_view kMinusSign = "−";
  text = trim(text);
  if (const auto number = parse_number(text)) return number;
  if (text.starts_with(kMinusSign))
    return parse_number("-" + std::string(text.substr(kMinusSign.size())));
  if (text.size() > 12) return std::nullopt;
  const std::string lower = lowercase(text);
  if (lower == "true" || lower == "false") return lower == "true" ? 1 : 0;
  return is_missing(lower) ? std::optional(kNaN) : std::nullopt;
}

void ColumnBuilder::add_text(std::string_view text, std::size_t offset) {
  text = trim(text);
  if (add_known_label(text)) return;
  if (const auto number = parse_cell(text)) return add_number(*number);
  if (labels_.size() >= kMostLevels) return add_fault(fault_ ? "" : too_many_labels(), offset);
  add_label(labels_.emplace(composed(text), Label{offset, labels_.size()}).first->second);
}

bool ColumnBuilder::add_known_label(std::string_view text) {
  const auto found = labels_.find(text);
  if (found != labels_.end()) add_label(found->second);
  return found != labels_.end();
}

void ColumnBuilder::add_label(const Label& label) {
  if (is_label_.size() < values_.size()) is_label_.resize(values_.size());
  is_label_.push_back(true);
  values_.push_back(as_double(label.number));
}

void ColumnBuilder::add_fault(std::string reason, std::size_t offset) {
  if (!fault_) fault_.emplace(std::move(reason), offset);
  values_.push_back(kNaN);
}

void ColumnBuilder::append(const ColumnBuilder& later) {
  std::vector<double> renumbered(later.labels_.size());
  for (const auto& [text, label] : later.labels_) {
    renumbered[label.number] = as_double(
        labels_.try_emplace(text, Label{label.offset, labels_.size()}).first->second.number);
    if (labels_.size() > kMostLevels && !fault_) fault_.emplace(too_many_labels(), label.offset);
  }
  const std::size_t start = values_.size();
  values_.insert(values_.end(), later.values_.begin(), later.values_.end());
  if (!later.is_label_.empty()) is_label_.resize(start + later.is_label_.size());
  for (std::size_t i = 0; i < later.is_label_.size(); ++i) {
    if (!later.is_label_[i]) continue;
    is_label_[start + i] = true;
    values_[start + i] = renumbered[static_cast<std::size_t>(later.values_[i])];
  }
  numbers_ += later.numbers_;
  if (!fault_) fault_ = later.fault_;
}

std::pair<double, std::size_t> ColumnBuilder::total() const {
  double sum = 0;
  for (std::size_t i = 0; i < values_.size(); ++i) {
    if ((i >= is_label_.size() || !is_label_[i]) && !std::isnan(values_[i])) sum += values_[i];
  }
  return {sum, numbers_};
}

void ColumnBuilder::finish(const Source& source, const std::string& name, Array& array,
                           std::span<const std::uint32_t> row_offsets) {
  std::vector<std::pair<std::string, Label>> labels(labels_.begin(), labels_.end());
  std::ranges::sort(labels, {}, [](const auto& entry) {
    return std::pair(lowercase(entry.first), std::string_view(entry.first));
  });
  const bool is_logical = std::ranges::all_of(
      labels, [](const auto& entry) { return entry.first == "T" || entry.first == "F"; });
  std::vector<double> meanings(labels.size(), kNaN);
  std::vector<const std::string*> misfits(labels.size());
  for (const auto& [text, label] : labels) {
    if (numbers_ > 0 && may_be_missing(lowercase(text))) continue;
    if (is_logical && numbers_ == 0) {
      meanings[label.number] = text == "T" ? 1 : 0;
    } else if (numbers_ == 0 && !looks_numeric(text) && !text.starts_with(kUncomputed)) {
      array.levels.push_back(text);
      meanings[label.number] = as_double(array.levels.size());
    } else if (!row_offsets.empty()) {
      misfits[label.number] = &text;
    } else if (!fault_ || label.offset < fault_->second) {
      fault_.emplace(not_a_number(text), label.offset);
    }
  }
  for (std::uint32_t i = 0; i < is_label_.size(); ++i) {
    if (!is_label_[i]) continue;
    const auto label = static_cast<std::size_t>(values_[i]);
    if (misfits[label] != nullptr)
      array.unreadable[i] = {source.line_of(row_offsets[i]), *misfits[label]};
    values_[i] = meanings[label];
  }
  if (fault_) array.fault = source.annotate(fault_->second, quote(name) + " " + fault_->first);
  array.values = std::move(values_);
}

}  // namespace manywalk::data
