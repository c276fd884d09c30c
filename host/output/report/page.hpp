// The frame of a report: one HTML page with no script and no link to anything outside itself.
#pragma once

#include <string>
#include <vector>

#include "host/output/text_table.hpp"

namespace manywalk::output {

/// Any text, made safe inside an element or an attribute, and cut to a sane length.
[[nodiscard]] std::string escape(std::string_view text, std::size_t most_bytes = 80);

/// Every argument is plain text, except those named `html`.
class Page {
 public:
  /// The verdict comes first.
  Page(bool is_good, const std::string& verdict, const std::string& context,
       const std::vector<std::string>& warnings);

  void heading(const std::string& text, const std::string& explanation = "");
  void subheading(const std::string& text);
  void note(const std::string& text);
  void table(const TextTable& table);
  void plots(const std::string& html);

  [[nodiscard]] std::string finish() const { return html_ + "</body></html>\n"; }

 private:
  std::string html_;
};

}  // namespace manywalk::output
