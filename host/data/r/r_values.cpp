#include "host/data/r/r_values.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include <charconv>
#include <numeric>
#include "host/data/data_set.hpp"
#include "host/support/characters.hpp"
#include "host/support/numbers.hpp"
#include "host/support/text.hpp"

namespace manywalk::data {
namespace {

constexpr int kMostDepth = 64;
constexpr double kMostGenerated = 2e7;  // by ranges, rep() and matrix(), in one file

bool is_word(char c) { return is_in_name(c) || (c & 0x80) != 0; }

bool is_hexadecimal(std::string_view text) {
  return text.starts_with("0x") || text.starts_with("0X");
}

std::optional<double> parse_r_number(std::string_view word) {
  if (word.ends_with('L')) word.remove_suffix(1);
  if (!is_hexadecimal(word)) return parse_number(word);
  double value = 0;
  const char* end = word.data() + word.size();
  const auto [stop, error] = std::from_chars(word.data() + 2, end, value, std::chars_format::hex);
  return stop == end && error == std::errc() ? std::optional(value) : std::nullopt;
}

class Scanner {
 public:
  explicit Scanner(std::string_view text) : text_(text) {}

  /// The next character that matters, or zero at the end.
  char peek() {
    while (at < text_.size() &&
           (std::string_view(" \t\n#").find(text_[at]) != std::string_view::npos)) {
      at = text_[at] == '#' ? std::min(text_.find('\n', at), text_.size()) : at + 1;
    }
    return at < text_.size() ? text_[at] : '\0';
  }

  bool accept(std::string_view symbol) {
    if (peek() != symbol[0] || !text_.substr(at).starts_with(symbol)) return false;
    at += symbol.size();
    return true;
  }

  /// A name or a number, with the sign of its exponent.
  std::string_view word() {
    const bool is_number =
        is_digit(peek()) || (peek() == '.' && at + 1 < text_.size() && is_digit(text_[at + 1]));
    const std::size_t start = at;
    const char exponent = is_hexadecimal(text_.substr(at)) ? 'p' : 'e';
    while (at < text_.size() &&
           (is_word(text_[at]) || (is_number && (text_[at] == '-' || text_[at] == '+') &&
                                   (text_[at - 1] | 0x20) == exponent)))
      ++at;
    return text_.substr(start, at - start);
  }

  std::optional<std::string> quoted() {
    const char mark = peek();
    if (mark != '"' && mark != '\'' && mark != '`') return std::nullopt;
    std::string result;
    for (std::size_t i = at + 1; i < text_.size(); ++i) {
      if (text_[i] == mark) {
        at = i + 1;
        return result;
      }
      result += text_[i] == '\\' && i + 1 < text_.size() ? text_[++i] : text_[i];
    }
    return std::nullopt;
  }

  /// Takes `name <-` or `name =`, if that is what comes next.
  std::string target() {
    if (is_digit(peek()) || peek() == '-') return "";
    const std::size_t start = at;
    std::optional<std::string> name = quoted();
    if (!name) name = word();
    if (name == ".") *name += word();  // WinBUGS lets a line end inside .Dim
    if (!name->empty() && (accept("<-") || accept("="))) return *name;
    at = start;
    return "";
  }

  std::size_t at = 0;

 private:
  std::string_view text_;
};

class Parser {
 public:
  explicit Parser(const Source& source) : source_(source), in_(source.text()) {}

  std::vector<RValue> parse() {
    std::vector<RValue> values;
    while (in_.peek() != '\0') {
      if (!in_.accept(";")) values.push_back(named_value(0));
    }
    return values;
  }

 private:
  using Arguments = std::vector<RValue>;

  RValue named_value(int depth) {
    in_.peek();
    const std::size_t offset = in_.at;
    if (depth > kMostDepth)
      source_.fail(offset,
                   fmt::format("nested more than {} levels deep, which is the limit", kMostDepth));
    std::string name = in_.target();
    RValue value = atom(depth);
    if (in_.accept(":")) value = range(value, atom(depth), offset);
    value.name = std::move(name);
    value.offset = offset;
    return value;
  }

  void generate(double count, std::size_t offset) {
    if (!(count >= 0) || (generated_ += count) > kMostGenerated) {
      source_.fail(offset, fmt::format("ranges and repeats may make at most {} values",
                                       show(kMostGenerated)));
    }
  }

  RValue range(const RValue& from, const RValue& to, std::size_t offset) {
    if (from.numbers.size() != 1 || to.numbers.size() != 1)
      source_.fail(offset, "a range has a number at each end");
    const double length = to.numbers[0] - from.numbers[0];
    generate(std::abs(length) + 1, offset);
    RValue value;
    for (int i = 0; i <= std::abs(length); ++i)
      value.numbers.push_back(from.numbers[0] + (length < 0 ? -i : i));
    return value;
  }

  RValue atom(int depth) {
    RValue value;
    if (auto text = in_.quoted()) {
      value.numbers = {kNaN};
      value.strings = {std::move(*text)};
      return value;
    }
    const bool is_negative = in_.accept("-");
    if (!is_negative) in_.accept("+");
    in_.peek();
    const std::size_t offset = in_.at;
    const std::string_view word = in_.word();
    if (!word.empty() && !is_negative && in_.accept("(")) return call(word, offset, depth);
    if (word != "NULL") value.numbers = {(is_negative ? -1 : 1) * number(word, offset)};
    return value;
  }

  double number(std::string_view word, std::size_t offset) {
    if (word == "NA" || word.starts_with("NA_")) return kNaN;
    if (word == "TRUE" || word == "T") return 1;
    if (word == "FALSE" || word == "F") return 0;
    if (const auto value = parse_r_number(word)) return *value;
    if (word.empty() && in_.peek() == '\0')
      source_.fail(offset - 1, "expected a value, but the file ends");
    source_.fail(offset,
                 word.empty() ? "expected a value here" : quote(word) + " is not a number or NA");
  }

  template <class Take>
  void for_each_argument(std::size_t opening, int depth, const Take& take) {
    if (in_.accept(")")) return;
    do {
      take(named_value(depth + 1));
    } while (in_.accept(","));
    if (in_.peek() == '\0') source_.fail(opening, "this `(` has no closing `)`");
    if (!in_.accept(")")) source_.fail(in_.at, "expected `,` or `)`");
  }

  RValue call(std::string_view function, std::size_t offset, int depth) {
    static const std::set<std::string_view> casts = {
        "as.integer", "as.numeric", "as.double", "as.logical", "as.vector", "factor", "as.matrix"};
    static const std::set<std::string_view> empties = {"integer", "numeric", "double", "logical",
                                                       "character"};
    RValue result;
    if (function == "c") {
      for_each_argument(offset, depth, [&](const RValue& part) { append(result, part); });
      return result;
    }
    Arguments arguments;
    for_each_argument(offset, depth,
                      [&](RValue argument) { arguments.push_back(std::move(argument)); });
    if (function == "list" || function == "data.frame") {
      result.is_list = true;
      result.is_frame = function != "list";
      result.members = std::move(arguments);
      return result;
    }
    if (empties.contains(function) && arguments.size() == 1 &&
        arguments[0].numbers == std::vector{0.0})
      return result;
    if (casts.contains(function) && arguments.size() == 1) return std::move(arguments[0]);
    if (function == "structure" && !arguments.empty()) return structure(std::move(arguments));
    if (function == "rep" && arguments.size() == 2 && arguments[1].numbers.size() == 1 &&
        arguments[1].name != "each") {
      generate(arguments[1].numbers[0] * as_double(arguments[0].numbers.size() + 1), offset);
      for (int i = 0; i < arguments[1].numbers[0]; ++i) append(result, arguments[0]);
      return result;
    }
    if ((function == "matrix" || function == "array") && !arguments.empty())
      return matrix(function, std::move(arguments), offset);
    if ((function == "rbind" || function == "cbind") && !arguments.empty())
      return bind(function, arguments, offset);
    if (function == "t" && arguments.size() == 1 && arguments[0].is_ordered &&
        arguments[0].shape.size() == 2)
      return transposed(std::move(arguments[0]));
    source_.fail(
        offset,
        fmt::format("this use of {} cannot be read as data; write the values out with R's dump()",
                    quote(function)));
  }

  void append(RValue& whole, const RValue& part) const {
    if (part.is_list) source_.fail(part.offset, "a vector cannot hold a list");
    if (!part.strings.empty()) whole.strings.resize(whole.numbers.size(), "NA");
    whole.strings.insert(whole.strings.end(), part.strings.begin(), part.strings.end());
    whole.numbers.insert(whole.numbers.end(), part.numbers.begin(), part.numbers.end());
    if (!whole.strings.empty()) whole.strings.resize(whole.numbers.size(), "NA");
  }

  void set_shape(RValue& value, const std::vector<double>& extents, std::size_t offset) const {
    double size = 1;
    for (const double extent : extents)
      size *= is_whole(extent) && extent >= 0 && extent < 1e9 ? extent : kNaN;
    if (size != as_double(value.numbers.size()) || extents.size() > kMostRank || value.is_list) {
      source_.fail(offset, fmt::format("these dimensions make {} values, but {} are given",
                                       show(size), value.numbers.size()));
    }
    value.shape.assign(extents.begin(), extents.end());
  }

  [[nodiscard]] RValue structure(Arguments arguments) const {
    const auto data = std::ranges::find_if(
        arguments, [](const RValue& a) { return a.name.empty() || a.name == ".Data"; });
    if (data == arguments.end()) source_.fail(arguments[0].offset, "this structure has no .Data");
    RValue result = std::exchange(*data, {});
    result.has_dot_data = result.name == ".Data";
    for (const RValue& attribute : arguments) {
      const std::string& name = attribute.name;
      if (name == ".Dim" || name == "dim") set_shape(result, attribute.numbers, attribute.offset);
      if (name == ".Label" || name == "levels") result.levels = attribute.strings;
      if (name == "class" && std::ranges::count(attribute.strings, "data.frame") > 0)
        result.is_frame = true;
      if (name != ".Names" && name != "names") continue;
      for (std::size_t i = 0; i < std::min(result.members.size(), attribute.strings.size()); ++i) {
        result.members[i].name = attribute.strings[i];
      }
    }
    return result;
  }

  [[nodiscard]] RValue transposed(RValue value) const {
    if (!value.strings.empty())
      source_.fail(value.offset, "a matrix of text cannot be read by row");
    std::swap(value.shape[0], value.shape[1]);
    value.numbers = from_row_major(value.numbers, value.shape);
    return value;
  }

  /// R matches arguments by name, then by the start of a name, then by position.
  [[nodiscard]] std::vector<RValue*> match(Arguments& arguments,
                                           const std::vector<std::string_view>& names) const {
    std::vector<RValue*> matched(names.size());
    for (const bool is_named : {true, false}) {
      for (RValue& argument : arguments) {
        if (argument.name.empty() == is_named) continue;
        std::size_t slot = 0;
        while (slot < names.size() &&
               (matched[slot] != nullptr || !names[slot].starts_with(argument.name)))
          ++slot;
        if (slot == names.size())
          source_.fail(argument.offset, "this argument is unknown, or is given twice");
        matched[slot] = &argument;
      }
    }
    return matched;
  }

  RValue matrix(std::string_view function, Arguments arguments, std::size_t offset) {
    const bool is_array = function == "array";
    const std::vector<RValue*> given =
        is_array ? match(arguments, {"data", "dim", "dimnames"})
                 : match(arguments, {"data", "nrow", "ncol", "byrow", "dimnames"});
    RValue result = given[0] != nullptr ? std::move(*given[0]) : RValue{.numbers = {kNaN}};
    result.is_ordered = true;
    const auto option = [&given](std::size_t i, double absent) {
      if (given[i] == nullptr) return absent;
      return given[i]->numbers.size() == 1 ? given[i]->numbers[0] : kNaN;
    };
    const double size = as_double(result.numbers.size());
    std::vector<double> extents = given[1] != nullptr ? given[1]->numbers : std::vector{size};
    if (!is_array) {
      const double rows = option(1, size / option(2, 1));
      extents = {rows, option(2, size / rows)};
    }
    const double count = std::accumulate(extents.begin(), extents.end(), 1.0, std::multiplies<>());
    if (size == 1 && count > 1 && result.strings.empty()) {
      generate(count, offset);
      result.numbers.resize(static_cast<std::size_t>(count), result.numbers[0]);
    }
    set_shape(result, extents, offset);
    if (is_array || option(3, 0) == 0) return result;
    std::swap(result.shape[0], result.shape[1]);
    return transposed(std::move(result));
  }

  /// Rows are bound as columns, and the whole is then turned.
  RValue bind(std::string_view function, Arguments& parts, std::size_t offset) {
    const bool by_rows = function == "rbind";
    std::erase_if(parts, [](const RValue& part) { return part.name == "deparse.level"; });
    std::int64_t length = 1;
    for (RValue& part : parts) {
      if (part.is_list || part.shape.size() > 2 || !part.strings.empty() || !part.levels.empty())
        source_.fail(part.offset,
                     fmt::format("{} can join only vectors and matrices of numbers", function));
      if (part.shape.size() < 2) {
        part.shape = {std::ssize(part.numbers), 1};
      } else if (by_rows) {
        part = transposed(std::move(part));
      }
      length = std::max(length, part.shape[0]);
    }
    RValue result{.offset = offset, .shape = {length, 0}, .is_ordered = true};
    for (const RValue& part : parts) {
      if (part.numbers.size() == 1) {
        generate(as_double(length), offset);
        result.numbers.insert(result.numbers.end(), length, part.numbers[0]);
      } else if (part.shape[0] == length) {
        append(result, part);
      } else {
        source_.fail(part.offset,
                     fmt::format("this has {}, but another part of the {} has {}; pad it with NA",
                                 counted(part.shape[0], "value"), function, length));
      }
      result.shape[1] += part.shape[1];
    }
    return by_rows ? transposed(std::move(result)) : result;
  }

  const Source& source_;
  Scanner in_;
  double generated_ = 0;
};

}  // namespace

std::vector<RValue> parse_r(const Source& source) { return Parser(source).parse(); }

bool looks_like_r(std::string_view text) {
  Scanner in(text);
  if (text.starts_with("sep=") && text.size() > 5 && text[5] == '\n') return false;
  if (!in.target().empty()) return true;
  const std::string_view word = in.word();
  static const std::set<std::string_view> makers = {"list",  "structure", "data.frame", "matrix",
                                                    "array", "rbind",     "cbind"};
  // A heading such as "c (mg/l)" is no vector.
  if (word == "c")
    return in.accept("(") && (is_digit(in.peek()) || in.peek() == '-' || in.word() == "NA");
  return makers.contains(word) && in.accept("(");
}

}  // namespace manywalk::data
