// Unpacks gzip, bzip2 and xz, which are what people and R compress files with.
#pragma once

#include <string>
#include <string_view>

#include "host/support/source.hpp"

namespace manywalk::data {

inline constexpr std::size_t kMostUnpackedBytes = std::size_t{1} << 29;

/// Bytes that are not compressed come back as they are. `name` is for messages.
[[nodiscard]] std::string unpack(const std::string& name, std::string bytes,
                                 std::size_t most_bytes = kMostUnpackedBytes);

/// A member of a zip archive, which has no header of its own.
[[nodiscard]] std::string inflate_member(const std::string& name, std::string_view bytes,
                                         std::size_t most_bytes);

[[noreturn]] void refuse_unpacked_size(const std::string& name, std::size_t most_bytes);

}  // namespace manywalk::data
