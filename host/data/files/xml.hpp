// Walks through the elements of an XML document.
#pragma once

#include <functional>
#include <string>
#include <string_view>

namespace manywalk::data {

/// Names have no prefix of a namespace.
struct XmlElement {
  std::string_view name;
  const char** attributes;

  /// Empty if it is absent.
  [[nodiscard]] std::string_view operator[](std::string_view attribute) const;
};

/// `on_end` gets the text since the last tag. `origin` is for messages.
void walk_xml(
    const std::string& origin, std::string_view document,
    const std::function<void(const XmlElement&)>& on_start,
    const std::function<void(std::string_view name, const std::string& text)>& on_end = {});

}  // namespace manywalk::data
