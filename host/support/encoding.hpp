// The one place where the bytes of a user's file become text.
#pragma once

#include <string>
#include <string_view>

namespace manywalk {

[[nodiscard]] bool is_utf8(std::string_view bytes);

/// UTF-8 with \n line ends. A byte-order mark decides the encoding; without one, UTF-16 shows by
/// its zero bytes, and what is not valid UTF-8 is taken as Windows-1252. `name` is for messages.
[[nodiscard]] std::string decode_text(const std::string& name, std::string bytes);

}  // namespace manywalk
