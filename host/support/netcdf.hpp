// The netCDF library, loaded when first needed: with HDF5 and curl behind it, linking it would slow
// down every start of the program.
#pragma once

#include <netcdf.h>

#include <string>

namespace manywalk {

/// Throws RunError if the library is not installed.
[[nodiscard]] void* netcdf_symbol(const char* name);

/// Calls a function of the library by its name.
#define MANYWALK_NETCDF(function, ...) \
  reinterpret_cast<decltype(&function)>(::manywalk::netcdf_symbol(#function))(__VA_ARGS__)

/// The version of the layout of the .nc files that manywalk writes.
inline constexpr int kNetcdfFormat = 1;

/// Closes the file if its owner has not.
struct NetcdfFile {
  int id = -1;

  NetcdfFile() = default;
  NetcdfFile(const NetcdfFile&) = delete;
  NetcdfFile& operator=(const NetcdfFile&) = delete;
  ~NetcdfFile();
};

}  // namespace manywalk
