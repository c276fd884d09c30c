// Any bytes must be read as arrays whose shapes fit their values, or be refused.
#include <zlib.h>

#include <cstdlib>

#include "host/data/load.hpp"

namespace {

void check_shapes(const manywalk::data::DataSet& data) {
  for (const auto& [name, array] : data.arrays) {
    double count = 1;
    for (const std::int64_t extent : array.shape) count *= static_cast<double>(extent);
    if (array.fault.empty() && count != static_cast<double>(array.values.size())) std::abort();
  }
  for (const auto& set : data.sets) check_shapes(set);
}

std::string little_endian(std::uint64_t value, int size) {
  std::string bytes;
  for (; size > 0; --size, value >>= 8U) bytes += static_cast<char>(value & 0xffU);
  return bytes;
}

/// No mutation would get past an archive's checksums, so form feeds part the members of a workbook.
std::string as_workbook(std::string_view parts) {
  std::string members;
  std::string directory;
  for (const std::string_view name :
       {"xl/_rels/workbook.xml.rels", "xl/workbook.xml", "xl/sharedStrings.xml", "xl/styles.xml",
        "xl/worksheets/sheet2.xml"}) {
    const std::string_view text = parts.substr(0, parts.find('\f'));
    parts.remove_prefix(std::min(parts.size(), text.size() + 1));
    const std::string facts =
        std::string(10, '\0') +
        little_endian(crc32(0, reinterpret_cast<const Bytef*>(text.data()), text.size()), 4) +
        little_endian(text.size(), 4) + little_endian(text.size(), 4) +
        little_endian(name.size(), 4);
    directory.append("PK\x01\x02")
        .append(2, '\0')
        .append(facts)
        .append(10, '\0')
        .append(little_endian(members.size(), 4))
        .append(name);
    members.append("PK\x03\x04").append(facts).append(name).append(text);
  }
  return members + directory + "PK\x05\x06" + little_endian(0, 6) + little_endian(5, 6) +
         little_endian(members.size(), 6);
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  std::string text(bytes, bytes + size);
  if (text.starts_with("<")) text = as_workbook(text);
  for (const char* name : {"", "y"}) {
    try {
      check_shapes(manywalk::data::read_data({"data", name}, text, {.allows_sets = size % 2 == 0}));
    } catch (const manywalk::InputError&) {
      continue;
    }
  }
  return 0;
}
