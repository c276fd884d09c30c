// Reads a sheet of an .xlsx workbook.
#pragma once

#include "host/data/files/zip.hpp"

namespace manywalk::data {

/// Tab-separated text with a line for each row, so that all tables are read by the same rules.
struct Sheet {
  Source source;
  std::vector<std::string> warnings;
};

[[nodiscard]] bool is_workbook(const ZipArchive& archive);

/// With no name, the first visible sheet that has numbers or, failing that, cells.
[[nodiscard]] Sheet read_sheet(ZipArchive& archive, const std::string& name);

}  // namespace manywalk::data
