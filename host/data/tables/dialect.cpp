#include "host/data/tables/dialect.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "host/data/column.hpp"
#include "host/data/tables/local_numbers.hpp"
#include "host/support/text.hpp"

namespace manywalk::data {
namespace {

constexpr std::size_t kSampledRecords = 100;
constexpr std::size_t kSampledBytes = 1 << 22;

struct Record {
  std::vector<std::string> fields;
  std::size_t offset;
  std::size_t end;
  bool follows_gap;

  [[nodiscard]] std::size_t filled() const {
    return fields.size() - std::ranges::count(fields, "");
  }
};

using Records = std::vector<Record>;

bool is_number(const std::string& text) { return parse_number(text) || parse_local_number(text); }
bool has_number(const Record& record) { return std::ranges::any_of(record.fields, is_number); }

Records sample(std::string_view text, char delimiter, std::size_t start) {
  Records records;
  RecordReader reader(text, delimiter, start);
  bool gap = false;
  while (!reader.at_end() && records.size() < kSampledRecords &&
         (records.size() < 3 || reader.offset() < kSampledBytes)) {
    if (is_comment(reader.line()) || trim(reader.line()) == "END") {
      reader.skip_line();
      continue;
    }
    const std::size_t offset = reader.offset();
    Record record{reader.record(kMostColumns + 1), offset, reader.offset(), gap};
    gap = record.filled() == 0;
    if (!gap) records.push_back(std::move(record));
  }
  return records;
}

/// The commonest number of fields, the later one among equals, and how many records have it.
std::pair<std::size_t, std::size_t> usual_width(const Records& records) {
  std::map<std::size_t, std::size_t> counts;
  std::pair<std::size_t, std::size_t> best{0, 0};
  for (const Record& record : records) {
    const std::size_t count = ++counts[record.fields.size()];
    if (count >= best.second) best = {record.fields.size(), count};
  }
  return best;
}

// Under a header of one name, "1,5" is a number, unless the ones count the rows.
bool is_one_column_of_decimals(const Records& records) {
  if (records.size() < 2 || records[0].fields.size() != 1) return false;
  bool counts_rows = true;
  for (std::size_t i = 1; i < records.size(); ++i) {
    const std::vector<std::string>& fields = records[i].fields;
    if (fields.size() > 2 ||
        (fields.size() == 2 && !parse_local_number(fields[0] + "," + fields[1])))
      return false;
    counts_rows = counts_rows && fields.size() == 2 && fields[0] == std::to_string(i);
  }
  return !counts_rows;
}

// Where the rows hold decimal commas, commas split them evenly too, so the others come first.
char choose_delimiter(std::string_view text) {
  for (const char delimiter : {'\t', ';', '|', ',', kBlanks}) {
    const Records records = sample(text, delimiter, 0);
    const auto [width, count] = usual_width(records);
    if (width < 2 || 2 * count < records.size()) continue;
    if (delimiter == ',' && is_one_column_of_decimals(records)) break;
    const auto has_blank = [](const std::string& field) {
      return field.find_first_of(" \t") != std::string::npos;
    };
    const bool splits_decimals =
        delimiter == ',' && records[0].fields.size() == 1 && has_blank(records[0].fields[0]) &&
        std::ranges::all_of(sample(text, kBlanks, 0).back().fields, is_number);
    if (!splits_decimals) return delimiter;
  }
  return kNoDelimiter;
}

/// The fullest record above the rows of numbers. Titles come before it, or before a gap.
const Record* find_header(const Records& records, std::size_t width) {
  std::size_t fullest = 0;
  for (const Record& record : records)
    fullest = std::max(fullest, std::min(record.filled(), width));
  const auto first_row = std::ranges::find_if(records, [&](const Record& record) {
    return record.fields.size() >= width && has_number(record) && 2 * record.filled() >= fullest;
  });
  const Record* best = nullptr;
  for (auto at = records.begin(); at != first_row; ++at) {
    const bool is_later_block = first_row != records.end() && (at->follows_gap || width == 1);
    if (best == nullptr || at->filled() > best->filled() ||
        (is_later_block && at->filled() == best->filled()))
      best = &*at;
  }
  if (best != nullptr && 2 * best->filled() + 1 >= fullest) return best;
  // Some names are numbers, such as years, but one is text above a number.
  if (first_row == records.end() || first_row + 1 == records.end()) return best;
  for (std::size_t i = 0; i < std::min(first_row->fields.size(), first_row[1].fields.size()); ++i) {
    const std::string& name = first_row->fields[i];
    if (!parse_cell(name) && !is_number(name) && is_number(first_row[1].fields[i]))
      return &*first_row;
  }
  return best;
}

// NumPy's savetxt puts the header in a comment.
std::vector<std::string> commented_header(std::string_view text, char delimiter,
                                          std::size_t first_row) {
  const std::string_view before = trim(text.substr(0, first_row));
  const std::string_view line = before.substr(before.rfind('\n') + 1);
  return is_comment(line) ? RecordReader(line.substr(1), delimiter, 0).record(kMostColumns)
                          : std::vector<std::string>{};
}

}  // namespace

bool is_comment(std::string_view line) {
  return line.starts_with('#') &&
         (line.size() < 3 || line.substr(1, 8).find_first_of("/!?") == std::string_view::npos ||
          line[1] == ' ') &&
         !line.starts_with("#,") && !line.starts_with("#;");
}

Dialect detect_dialect(const Source& source, std::optional<char> delimiter) {
  const std::string_view text = source.text();
  Dialect dialect;
  const bool is_declared =
      text.starts_with("sep=") && text.size() > 5 && text[5] == '\n';  // Excel's hint
  if (is_declared) delimiter = text[4];
  dialect.delimiter = delimiter ? *delimiter : choose_delimiter(text);
  const Records records = sample(text, dialect.delimiter, is_declared ? 6 : 0);
  if (records.empty()) source.fail(0, "the file holds no data");
  const std::size_t width = usual_width(records).first;
  if (width > kMostColumns)
    source.fail(records[0].offset,
                fmt::format("a table may have at most {} columns", kMostColumns));
  if (const Record* header = find_header(records, width)) {
    dialect.names = header->fields;
    dialect.header_offset = header->offset;
    dialect.first_row = header->end;
  } else {
    dialect.header_offset = dialect.first_row = records[0].offset;
    dialect.names = commented_header(text, dialect.delimiter, dialect.first_row);
    dialect.has_header = dialect.names.size() == width;
    if (!dialect.has_header) dialect.names.assign(width, "");
  }
  // R's write.table gives the row names no heading. A delimiter that ends each row adds no column.
  const bool ends_empty = std::ranges::all_of(records, [&](const Record& record) {
    return record.offset < dialect.first_row || record.fields.back().empty();
  });
  if (dialect.names.size() + 1 == width && !ends_empty)
    dialect.names.insert(dialect.names.begin(), "");
  while (dialect.has_header && dialect.names.size() > 1 && dialect.names.back().empty() &&
         ends_empty)
    dialect.names.pop_back();
  return dialect;
}

}  // namespace manywalk::data
