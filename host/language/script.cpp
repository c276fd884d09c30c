#include "host/language/script.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <vector>

#include "host/support/characters.hpp"
#include "host/support/text.hpp"

namespace manywalk::language {
namespace {

constexpr auto kNowhere = std::string_view::npos;

/// The first offset from `at` on that is in no blank and no comment.
std::size_t next_code(std::string_view text, std::size_t at) {
  constexpr std::string_view kBlanksOfCode = " \t\n\u00a0";
  while ((at = text.find_first_not_of(kBlanksOfCode, at)) != kNowhere && text[at] == '#')
    at = text.find('\n', at);
  return std::min(at, text.size());
}

bool starts_as_model(std::string_view text) {
  const std::size_t at = next_code(text, 0);
  for (const std::string_view word : {"model", "data", "var"}) {
    if (!text.substr(at).starts_with(word)) continue;
    const std::size_t next = next_code(text, at + word.size());
    if (next == text.size()) return false;
    return word == "var" ? next > at + word.size() && is_in_name(text[next])
                         : text[next] == '{' || text[next] == ';';
  }
  return false;
}

void blank(std::string& text, std::size_t from, std::size_t to) {
  std::replace_if(
      text.begin() + static_cast<std::ptrdiff_t>(from),
      text.begin() + static_cast<std::ptrdiff_t>(to), [](char c) { return c != '\n'; }, ' ');
}

// An escaped line end may close a comment, but a real one in its place would renumber the lines.
std::string without_escapes(std::string_view quoted) {
  std::string text(quoted);
  bool is_in_comment = false;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const bool is_escape = text[at] == '\\' && at + 1 < text.size();
    is_in_comment = (is_in_comment || text[at] == '#') && text[at] != '\n' &&
                    !(is_escape && text[at + 1] == 'n');
    if (is_escape && (is_in_comment || std::string_view("ntr\n").find(text[at + 1]) != kNowhere)) {
      blank(text, at, at + 2);
    } else if (is_in_comment) {
      text[at] = ' ';
    }
  }
  return text;
}

// R cannot parse a distribution with bounds after it, so people part them with %_% or a semicolon.
std::string as_model_block(std::string_view function, std::size_t brace) {
  std::string text(function);
  blank(text, 0, brace);
  text.replace(0, 5, "model");
  for (std::size_t at = 0; (at = text.find("%_%", at)) != kNowhere;) blank(text, at, at + 3);
  for (std::size_t at = 0; (at = text.find(';', at)) != kNowhere; ++at) {
    const std::string_view next =
        std::string_view(text).substr(std::min(text.find_first_not_of(" \t", at + 1), text.size()));
    if (next.starts_with("T(") || next.starts_with("I(")) text[at] = ' ';
  }
  return text;
}

struct Embedded {
  std::size_t offset;
  std::string text;
};

class ScriptScanner {
 public:
  explicit ScriptScanner(std::string_view text) : text_(text) {}

  std::vector<Embedded> find_models() {
    while ((at_ = next_code(text_, at_)) < text_.size()) {
      const std::size_t start = at_;
      while (at_ < text_.size() && is_in_name(text_[at_])) ++at_;
      const std::string_view word = text_.substr(start, at_ - start);
      if (word == "function") note_function(start);
      if (word == "r" || word == "R") read_raw_string();
      if (word.empty()) read_symbol();
    }
    return std::move(models_);
  }

 private:
  struct Function {
    std::size_t start;
    std::size_t brace;
    int depth;
    bool has_distribution = false;
    bool has_strings = false;
  };

  void note_function(std::size_t start) {
    std::size_t at = next_code(text_, at_);
    if (!text_.substr(at).starts_with('(')) return;
    at = next_code(text_, at + 1);
    if (!text_.substr(at).starts_with(')')) return;
    at = next_code(text_, at + 1);
    if (text_.substr(at).starts_with('{')) function_ = Function{start, at, depth_};
  }

  /// As against the right side of one of R's own formulas.
  [[nodiscard]] bool is_distribution_next() const {
    const std::size_t start = next_code(text_, at_);
    std::size_t end = start;
    while (end < text_.size() && is_in_name(text_[end])) ++end;
    return text_.substr(start).starts_with('d') &&
           text_.substr(next_code(text_, end)).starts_with('(');
  }

  void read_symbol() {
    const char symbol = text_[at_++];
    if (symbol == '"' || symbol == '\'' || symbol == '`') return read_string(symbol);
    if (symbol == '~' && function_ && is_distribution_next()) function_->has_distribution = true;
    if (symbol == '{') ++depth_;
    if (symbol != '}') return;
    --depth_;
    if (!function_ || function_->depth != depth_) return;
    if (function_->has_distribution && !function_->has_strings) {
      const std::size_t start = function_->start;
      models_.push_back(
          {start, as_model_block(text_.substr(start, at_ - start), function_->brace - start)});
    }
    function_.reset();
  }

  std::string read_quoted(char mark) {
    const std::size_t start = at_;
    while (at_ < text_.size() && text_[at_] != mark) at_ += text_[at_] == '\\' ? 2 : 1;
    const std::size_t end = std::min(at_, text_.size());
    at_ = std::min(end + 1, text_.size());
    return without_escapes(text_.substr(start, end - start));
  }

  // A model may go on in further strings, as in writeLines(c("model {", ...)).
  void read_string(char mark) {
    const std::size_t start = at_;
    std::string text = read_quoted(mark);
    const auto opened_by = [](const std::string& piece) {
      return std::ranges::count(piece, '{') - std::ranges::count(piece, '}');
    };
    for (auto open = starts_as_model(text) ? opened_by(text) : 0; open > 0;) {
      const std::size_t comma = next_code(text_, at_);
      const std::size_t next = next_code(text_, comma + 1);
      if (!text_.substr(comma).starts_with(',') || !text_.substr(next).starts_with(mark)) break;
      at_ = next + 1;
      const std::size_t end = text.size();
      text += text_.substr(start + end, at_ - start - end);
      blank(text, end, text.size());
      const std::string piece = read_quoted(mark);
      open += opened_by(piece);
      text += piece;
    }
    consider(start, std::move(text));
  }

  void read_raw_string() {
    if (!text_.substr(at_).starts_with('"') && !text_.substr(at_).starts_with('\'')) return;
    const std::size_t opening = text_.find_first_not_of('-', at_ + 1);
    const std::size_t kind =
        opening == kNowhere ? kNowhere : std::string_view("([{").find(text_[opening]);
    if (kind == kNowhere) return;
    const std::string closing = ")]}"[kind] + std::string(opening - at_ - 1, '-') + text_[at_];
    const std::size_t end = std::min(text_.find(closing, opening), text_.size());
    consider(opening + 1, std::string(text_.substr(opening + 1, end - opening - 1)));
    at_ = std::min(end + closing.size(), text_.size());
  }

  void consider(std::size_t offset, std::string text) {
    if (function_) function_->has_strings = true;
    if (starts_as_model(text) && text.find('{') != kNowhere)
      models_.push_back({offset, std::move(text)});
  }

  std::string_view text_;
  std::size_t at_ = 0;
  int depth_ = 0;
  std::optional<Function> function_;
  std::vector<Embedded> models_;
};

}  // namespace

Source extract_model(Source source, std::optional<std::size_t> line) {
  if (starts_as_model(source.text())) return source;
  std::vector<Embedded> models = ScriptScanner(source.text()).find_models();
  if (models.empty()) return source;
  std::vector<std::string> lines;
  lines.reserve(models.size());
  for (const Embedded& model : models)
    lines.push_back(std::to_string(source.line_of(model.offset)));
  const std::size_t first = models[0].offset;
  if (line) {
    std::erase_if(models, [&](const Embedded& model) {
      return *line < source.line_of(model.offset) ||
             *line > source.line_of(model.offset + model.text.size());
    });
  }
  if (models.size() != 1) {
    source.fail(first,
                fmt::format("this script holds {}, from the line{} {}; choose one, as in {}:{}",
                            counted(std::ssize(lines), "model"), lines.size() > 1 ? "s" : "",
                            list_some(lines, 20), printable(source.name()), lines[0]));
  }
  // A character of several bytes must become one blank, for the columns' sake.
  std::string before;
  for (const char c : source.text().substr(0, models[0].offset)) {
    if (!is_continuation(c)) before += c == '\n' ? c : ' ';
  }
  return {source.name(), before + models[0].text};
}

}  // namespace manywalk::language
