#include "host/output/report/page.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/support/embedded.hpp"
#include "host/support/text.hpp"

namespace manywalk::output {
namespace {

constexpr std::size_t kMostRows = 500;
constexpr std::size_t kMostWarnings = 20;
constexpr std::size_t kLongText = 1000;

}  // namespace

std::string escape(std::string_view text, std::size_t most_bytes) {
  std::string safe;
  for (const char c : shortened(text, most_bytes)) {
    safe += std::string_view("<>&\"'").find(c) == std::string_view::npos
                ? std::string(1, c)
                : fmt::format("&#{};", int{c});
  }
  return safe;
}

Page::Page(bool is_good, const std::string& verdict, const std::string& context,
           const std::vector<std::string>& warnings) {
  const auto files = embedded_files();
  html_ = fmt::format(
      "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n"
      "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
      "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src "
      "'unsafe-inline'; img-src data:\">\n"
      "<link rel=\"icon\" href=\"data:,\"><title>manywalk: "
      "{0}</title>\n<style>{1}</style></head><body>\n"
      "<div class=\"verdict {2}\"><h1>{0}</h1><p class=\"note\">{3}</p>",
      escape(verdict, kLongText),
      std::ranges::find(files, "host/output/report/report.css", &EmbeddedFile::path)->text,
      is_good ? "good" : "bad", escape(context, kLongText));
  if (!warnings.empty()) html_ += "<ul>";
  for (std::size_t i = 0; i < std::min(warnings.size(), kMostWarnings); ++i)
    html_ += "<li>" + escape(warnings[i], kLongText) + "</li>";
  html_ += warnings.empty() ? "</div>\n" : "</ul></div>\n";
}

void Page::heading(const std::string& text, const std::string& explanation) {
  html_ += "<h2>" + escape(text) + "</h2>\n";
  if (!explanation.empty()) note(explanation);
}

void Page::subheading(const std::string& text) { html_ += "<h3>" + escape(text) + "</h3>\n"; }
void Page::note(const std::string& text) {
  html_ += "<p class=\"note\">" + escape(text, kLongText) + "</p>\n";
}
void Page::plots(const std::string& html) { html_ += "<div class=\"plots\">" + html + "</div>\n"; }

void Page::table(const TextTable& table) {
  html_ += "<div class=\"scroll\"><table>";
  const std::vector<std::size_t> columns = table.columns_in_use();
  for (std::size_t row = 0; row < std::min(table.rows.size(), kMostRows + 1); ++row) {
    html_ += "<tr>";
    for (const std::size_t column : columns) {
      html_ +=
          fmt::format("<{0}{1}>{2}</{0}>", row == 0 ? "th" : "td",
                      table.is_left(column) ? " class=\"l\"" : "", escape(table.rows[row][column]));
    }
    html_ += "</tr>\n";
  }
  html_ += "</table></div>\n";
  if (table.rows.size() > kMostRows + 1)
    note(fmt::format("The first {} rows of {}; --json gives all.", kMostRows,
                     table.rows.size() - 1));
}

}  // namespace manywalk::output
