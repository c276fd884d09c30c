#include "host/data/tables/workbook.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>

#include "host/data/column.hpp"
#include "host/data/files/xml.hpp"
#include "host/data/tables/local_numbers.hpp"
#include "host/support/numbers.hpp"
#include "host/support/text.hpp"

namespace manywalk::data {
namespace {

constexpr const char* kBookPart = "xl/workbook.xml";
constexpr std::size_t kMostSheetRows = 1 << 20;  // Excel's own limits
constexpr std::size_t kMostSheetColumns = 1 << 14;

/// `limit` for what is not a count below it.
std::size_t index_below(std::string_view text, std::size_t limit) {
  const double value = parse_number(text).value_or(-1);
  return is_whole(value) && value >= 0 && value < as_double(limit) ? static_cast<std::size_t>(value)
                                                                   : limit;
}

/// Letters in quotes, in brackets and after a backslash are not codes.
bool shows_date(std::string_view format) {
  for (std::size_t at = 0; at < format.size(); ++at) {
    const char letter = format[at];
    if (letter == '\\' || letter == '_' || letter == '*') ++at;
    if (letter == '"' || letter == '[')
      at = std::min(format.find(letter == '"' ? '"' : ']', at + 1), format.size());
    if (std::string_view("ymdhsYMDHS").find(letter) != std::string_view::npos) return true;
  }
  return false;
}

bool is_built_in_date(std::size_t format) {
  return (format >= 14 && format <= 22) || (format >= 27 && format <= 36) ||
         (format >= 45 && format <= 47) || (format >= 50 && format <= 58);
}

struct SheetEntry {
  std::string name;
  std::string part;
  bool is_hidden;
};

struct Book {
  explicit Book(ZipArchive& archive) {
    std::map<std::string, std::string, std::less<>> parts;
    walk_xml(archive.name(), archive.read("xl/_rels/workbook.xml.rels"),
             [&](const XmlElement& element) {
               const std::string target(element["Target"]);
               const std::string part = target.starts_with('/') ? target.substr(1) : "xl/" + target;
               const std::string_view type = element["Type"];
               if (type.ends_with("/worksheet")) parts[std::string(element["Id"])] = part;
               if (type.ends_with("/sharedStrings") && archive.has(part))
                 read_strings(archive, part);
               if (type.ends_with("/styles") && archive.has(part)) read_styles(archive, part);
             });
    walk_xml(archive.name(), archive.read(kBookPart), [&](const XmlElement& element) {
      if (element["date1904"] == "1" || element["date1904"] == "true") counts_from_1904 = true;
      const auto part = parts.find(element["id"]);
      if (element.name != "sheet" || part == parts.end()) return;
      sheets.push_back(
          {std::string(element["name"]), part->second, element["state"].ends_with("idden")});
    });
  }

  void read_strings(ZipArchive& archive, const std::string& part) {
    bool is_phonetic = false;
    const auto on_start = [&](const XmlElement& element) {
      if (element.name == "si") strings.emplace_back();
      if (element.name == "si" || element.name == "rPh") is_phonetic = element.name == "rPh";
    };
    walk_xml(archive.name(), archive.read(part), on_start,
             [&](std::string_view name, const std::string& text) {
               if (name == "t" && !is_phonetic && !strings.empty()) strings.back() += text;
             });
  }

  void read_styles(ZipArchive& archive, const std::string& part) {
    std::map<std::size_t, bool> own_formats;
    bool is_in_cell_styles = false;
    const auto on_start = [&](const XmlElement& element) {
      const std::size_t format = index_below(element["numFmtId"], 1 << 30);
      if (element.name == "numFmt") own_formats[format] = shows_date(element["formatCode"]);
      if (element.name == "cellXfs") is_in_cell_styles = true;
      if (element.name != "xf" || !is_in_cell_styles) return;
      is_date_style.push_back(own_formats.contains(format) ? own_formats[format]
                                                           : is_built_in_date(format));
    };
    walk_xml(archive.name(), archive.read(part), on_start,
             [&](std::string_view name, const std::string& /*text*/) {
               if (name == "cellXfs") is_in_cell_styles = false;
             });
  }

  [[nodiscard]] std::string date_text(double days) const {
    using std::chrono::sys_days;
    using std::chrono::year;
    using std::chrono::year_month_day;
    if (!(days >= 0 && days < 3e6)) return "#NUM!";
    const auto seconds = std::llround(days * 86400);
    const sys_days origin = counts_from_1904 ? year{1904} / 1 / 1 : year{1899} / 12 / 30;
    const year_month_day date(origin + std::chrono::days(seconds / 86400));
    std::string day = fmt::format("{}-{:02}-{:02}", int{date.year()}, unsigned{date.month()},
                                  unsigned{date.day()});
    if (seconds % 86400 == 0) return day;
    const std::string time =
        fmt::format("{:02}:{:02}:{:02}", seconds / 3600 % 24, seconds / 60 % 60, seconds % 60);
    return days < 1 ? time : day + ' ' + time;
  }

  std::vector<SheetEntry> sheets;
  std::vector<std::string> strings;
  std::vector<bool> is_date_style;
  bool counts_from_1904 = false;
};

/// In quotes, and on one line.
std::string as_field(std::string_view text) {
  if (trim(text).empty()) return "";
  std::string field = "\"";
  for (const char letter : text) {
    if (letter == '"') field += field.back() == '\\' ? " \"" : "\"";
    field += letter == '\n' || letter == '\r' || letter == '\t' ? ' ' : letter;
  }
  return field + '"';
}

class SheetReader {
 public:
  SheetReader(const Book& book, std::string origin, std::string_view document)
      : book_(book), origin_(std::move(origin)) {
    walk_xml(
        origin_, document, [this](const XmlElement& element) { start(element); },
        [this](std::string_view name, const std::string& text) { end(name, text); });
  }

  [[nodiscard]] bool is_empty() const { return cells_.empty(); }

  [[nodiscard]] bool has_numbers() const {
    return std::ranges::count_if(
               cells_, [this](const Cell& cell) { return fields_[cell.offset] != '"'; }) > 1;
  }

  [[nodiscard]] std::string text() const {
    const auto [first, last] = std::ranges::minmax(cells_, {}, &Cell::column);
    std::string lines;
    std::size_t line = 1;
    for (auto cell = cells_.begin(); cell != cells_.end();) {
      lines.append(cell->row - std::exchange(line, cell->row), '\n');
      std::size_t column = first.column;
      for (; cell != cells_.end() && cell->row == line; ++cell) {
        lines.append(cell->column - std::exchange(column, cell->column), '\t');
        lines.append(fields_, cell->offset, cell->size);
      }
      lines.append(last.column - column, '\t');
      if (lines.size() > kMostUnpackedBytes) refuse_unpacked_size(origin_, kMostUnpackedBytes);
    }
    return lines + '\n';
  }

 private:
  struct Cell {
    std::uint32_t row;
    std::uint32_t column;
    std::uint32_t offset;  // into fields_
    std::uint32_t size;
  };

  void start(const XmlElement& element) {
    if (element.name == "rPh") is_phonetic_ = true;
    if (element.name == "row") {
      row_ = element["r"].empty() ? row_ + 1 : index_below(element["r"], kMostSheetRows + 1);
      column_ = 0;
    }
    if (element.name != "c") return;
    std::size_t named = 0;
    for (const char letter : element["r"].substr(0, 4)) {
      if (letter < 'A' || letter > 'Z') break;
      named = 26 * named + (letter - 'A' + 1);
    }
    column_ = named > 0 ? named : column_ + 1;
    type_ = element["t"];
    style_ = index_below(element["s"], book_.is_date_style.size());
    value_.clear();
    formula_.reset();
    is_phonetic_ = false;
  }

  void end(std::string_view name, const std::string& text) {
    if (name == "v" || (name == "t" && !is_phonetic_)) value_ += text;
    if (name == "f") formula_ = text;
    if (name != "c") return;
    const std::string field = field_of_cell();
    if (field.empty()) return;
    const bool is_later = cells_.empty() || row_ > cells_.back().row ||
                          (row_ == cells_.back().row && column_ > cells_.back().column);
    require(is_later && row_ >= 1 && row_ <= kMostSheetRows && column_ <= kMostSheetColumns);
    if (fields_.size() + field.size() > kMostUnpackedBytes)
      refuse_unpacked_size(origin_, kMostUnpackedBytes);
    cells_.push_back({static_cast<std::uint32_t>(row_), static_cast<std::uint32_t>(column_),
                      static_cast<std::uint32_t>(fields_.size()),
                      static_cast<std::uint32_t>(field.size())});
    fields_ += field;
  }

  [[nodiscard]] std::string field_of_cell() const {
    // Only a spreadsheet program works formulas out. This is neither a number nor a label.
    if (value_.empty())
      return formula_ && type_ != "str" ? as_field(std::string(kUncomputed) + *formula_) : "";
    if (type_ == "s") {
      const std::size_t index = index_below(value_, book_.strings.size());
      require(index < book_.strings.size());
      return as_field(book_.strings[index]);
    }
    const std::optional<double> number =
        type_.empty() || type_ == "n" || type_ == "b" ? parse_number(trim(value_)) : std::nullopt;
    if (!number) return as_field(value_);
    if (style_ < book_.is_date_style.size() && book_.is_date_style[style_])
      return as_field(book_.date_text(*number));
    // With an exponent, a point cannot be taken to separate thousands.
    const std::string_view digits = trim(value_);
    return std::string(digits) + (could_be_grouped(digits, '.') ? "e0" : "");
  }

  void require(bool holds) const {
    if (!holds)
      throw InputError(fmt::format("{}:{}: this row is damaged; save the workbook again",
                                   printable(origin_), row_));
  }

  const Book& book_;
  std::string origin_;
  std::vector<Cell> cells_;
  std::string fields_;
  std::size_t row_ = 0;
  std::size_t column_ = 0;
  std::size_t style_ = 0;
  std::string type_;
  std::string value_;
  std::optional<std::string> formula_;
  bool is_phonetic_ = false;
};

}  // namespace

bool is_workbook(const ZipArchive& archive) { return archive.has(kBookPart); }

Sheet read_sheet(ZipArchive& archive, const std::string& name) {
  const Book book(archive);
  std::vector<std::string> names;
  for (const SheetEntry& sheet : book.sheets) {
    if (!sheet.is_hidden) names.push_back(sheet.name);
  }
  std::optional<Sheet> found;
  for (const SheetEntry& sheet : book.sheets) {
    if (name.empty() ? sheet.is_hidden : lowercase(sheet.name) != lowercase(name)) continue;
    const std::string origin =
        book.sheets.size() == 1 ? archive.name() : archive.name() + ':' + sheet.name;
    const SheetReader reader(book, origin, archive.read(sheet.part));
    if (reader.is_empty() || (found && !reader.has_numbers())) continue;
    found = Sheet{{origin, reader.text()}};
    if (name.empty() && names.size() > 1) {
      found->warnings.push_back(
          fmt::format("{}: of the sheets {}, only {} was read; to choose, write {}:SHEET",
                      printable(archive.name()), list_some(names, 8), quote(sheet.name),
                      printable(archive.name())));
    }
    if (reader.has_numbers()) break;
  }
  if (found) return std::move(*found);
  throw InputError(
      fmt::format("{}: no sheet {}has any cells; the sheets are {}", printable(archive.name()),
                  name.empty() ? "" : "named " + quote(name) + ' ', list_some(names, 8)));
}

}  // namespace manywalk::data
