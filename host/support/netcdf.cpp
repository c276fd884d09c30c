#include "host/support/netcdf.hpp"

#include <dlfcn.h>

#include "host/support/plugins.hpp"
#include "manywalk/errors.hpp"

namespace manywalk {
namespace {

void* load_library() {
  const auto bundled = find_plugin("netcdf/libnetcdf.so");
  void* library =
      dlopen(bundled ? bundled->c_str() : MANYWALK_NETCDF_LIBRARY, RTLD_NOW | RTLD_LOCAL);
  if (library == nullptr) return nullptr;
  // After a failed write, as on a full disk, HDF5's handler at exit crashes on the broken file.
  if (void* opt_out = dlsym(library, "H5dont_atexit")) reinterpret_cast<int (*)()>(opt_out)();
  return library;
}

}  // namespace

void* netcdf_symbol(const char* name) {
  static void* const library = load_library();
  void* symbol = library == nullptr ? nullptr : dlsym(library, name);
  if (symbol == nullptr) {
    throw RunError(".nc files need the netCDF library, " MANYWALK_NETCDF_LIBRARY
                   "; install it (apt install libnetcdf-dev)");
  }
  return symbol;
}

NetcdfFile::~NetcdfFile() {
  if (id >= 0) MANYWALK_NETCDF(nc_close, id);
}

}  // namespace manywalk
