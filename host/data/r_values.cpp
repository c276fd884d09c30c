#include "host/data/r_values.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "host/data/data_set.hpp"
#include "host/support/characters.hpp"
#include "host/support/numbers.hpp"
#include "host/support/text.hpp"

namespace manywalk::data {
namespace {

constexpr int kMostDepth = 64;
constexpr double kMostGenerated = 2e7;  // by ranges, rep() and matrix(), in one file

bool is_word(char c) {
  return is_digit(c) || c == '.' || c == '_' || ((c | 0x20) >= 'a' && (c | 0x20) <= 'z') ||
         (c & 0x80) != 0;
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
    while (at < text_.size() &&
           (is_word(text_[at]) ||
            (is_number && (text_[at] == '-' || text_[at] == '+') && (text_[at - 1] | 0x20) == 'e')))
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
    if (const auto value =
            parse_number(word.ends_with('L') ? word.substr(0, word.size() - 1) : word))
      return *value;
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
    static const std::set<std::string_view> casts = {"as.integer", "as.numeric", "as.double",
                                                     "as.logical", "as.vector",  "factor"};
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
    if ((function == "matrix" || function == "array") && arguments.size() >= 2)
      return matrix(function, std::move(arguments));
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

  [[nodiscard]] RValue matrix(std::string_view function, Arguments arguments) const {
    RValue result = std::move(arguments[0]);
    result.is_ordered = true;
    const std::size_t offset = arguments[1].offset;
    if (function == "array") {
      set_shape(result, arguments[1].numbers, offset);
      return result;
    }
    const auto option = [&arguments](std::string_view name, std::size_t position) {
      const auto found = std::ranges::find(arguments, name, &RValue::name);
      const bool is_placed = position < arguments.size() && arguments[position].name.empty();
      const RValue* value =
          found != arguments.end() ? &*found : (is_placed ? &arguments[position] : nullptr);
      return value != nullptr && value->numbers.size() == 1 ? value->numbers[0] : 0;
    };
    const double size = as_double(result.numbers.size());
    const double rows = option("nrow", 1) > 0 ? option("nrow", 1) : size / option("ncol", 2);
    set_shape(result, {rows, option("ncol", 2) > 0 ? option("ncol", 2) : size / rows}, offset);
    if (option("byrow", 3) == 0) return result;
    if (!result.strings.empty()) source_.fail(offset, "a matrix of text cannot be read by row");
    result.numbers = from_row_major(result.numbers, result.shape);
    return result;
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
  return (word == "list" || word == "structure" || word == "data.frame") && in.accept("(");
}

}  // namespace manywalk::data
