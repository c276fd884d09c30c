#include "host/data/files/xml.hpp"

#include <expat.h>
#include <fmt/format.h>

#include <exception>
#include <memory>

#include "host/support/text.hpp"
#include "manywalk/errors.hpp"

namespace manywalk::data {
namespace {

constexpr int kMostXmlDepth = 100;

std::string_view local_name(std::string_view name) { return name.substr(name.rfind(':') + 1); }

struct XmlWalk {
  XML_Parser parser;
  const std::function<void(const XmlElement&)>& on_start;
  const std::function<void(std::string_view, const std::string&)>& on_end;
  std::string text;
  int depth = 0;
  std::exception_ptr failure;

  /// No exception may pass through the library, which is in C.
  template <class Work>
  static void guarded(void* pointer, const Work& work) {
    XmlWalk& walk = *static_cast<XmlWalk*>(pointer);
    try {
      if (!walk.failure) work(walk);
    } catch (...) {
      walk.failure = std::current_exception();
      XML_StopParser(walk.parser, XML_FALSE);
    }
  }

  static void start(void* pointer, const char* name, const char** attributes) {
    guarded(pointer, [&](XmlWalk& walk) {
      if (++walk.depth > kMostXmlDepth) XML_StopParser(walk.parser, XML_FALSE);
      walk.text.clear();
      walk.on_start({local_name(name), attributes});
    });
  }

  static void end(void* pointer, const char* name) {
    guarded(pointer, [&](XmlWalk& walk) {
      --walk.depth;
      if (walk.on_end) walk.on_end(local_name(name), walk.text);
      walk.text.clear();
    });
  }

  static void characters(void* pointer, const char* text, int size) {
    guarded(pointer, [&](XmlWalk& walk) { walk.text.append(text, size); });
  }

  /// No workbook has one, and its entities could grow without bound.
  static void doctype(void* pointer, const char* /*name*/, const char* /*system*/,
                      const char* /*id*/, int /*has_subset*/) {
    XML_StopParser(static_cast<XmlWalk*>(pointer)->parser, XML_FALSE);
  }
};

}  // namespace

std::string_view XmlElement::operator[](std::string_view attribute) const {
  for (const char** at = attributes; *at != nullptr; at += 2) {
    if (local_name(at[0]) == attribute) return at[1];
  }
  return "";
}

void walk_xml(const std::string& origin, std::string_view document,
              const std::function<void(const XmlElement&)>& on_start,
              const std::function<void(std::string_view, const std::string&)>& on_end) {
  const std::unique_ptr<XML_ParserStruct, void (*)(XML_Parser)> parser(XML_ParserCreate(nullptr),
                                                                       XML_ParserFree);
  if (!parser) throw std::bad_alloc();
  XmlWalk walk{parser.get(), on_start, on_end};
  XML_SetUserData(parser.get(), &walk);
  XML_SetElementHandler(parser.get(), XmlWalk::start, XmlWalk::end);
  XML_SetCharacterDataHandler(parser.get(), XmlWalk::characters);
  XML_SetStartDoctypeDeclHandler(parser.get(), XmlWalk::doctype);
  const XML_Status status =
      XML_Parse(parser.get(), document.data(), static_cast<int>(document.size()), XML_TRUE);
  if (walk.failure) std::rethrow_exception(walk.failure);
  if (status != XML_STATUS_OK) {
    throw InputError(fmt::format("{}: this workbook is damaged ({}); save it again",
                                 printable(origin),
                                 XML_ErrorString(XML_GetErrorCode(parser.get()))));
  }
}

}  // namespace manywalk::data
