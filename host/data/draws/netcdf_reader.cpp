// Reads the `posterior` group of a netCDF file: ours, or ArviZ's.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <filesystem>

#include "host/data/data_set.hpp"
#include "host/data/draws/draw_set.hpp"
#include "host/support/machine.hpp"
#include "host/support/netcdf.hpp"
#include "host/support/numbers.hpp"
#include "host/support/text.hpp"

namespace manywalk::data {
namespace {

using Name = std::array<char, NC_MAX_NAME + 1>;

class NetcdfReader {
 public:
  explicit NetcdfReader(const std::string& path) : path_(path) {
    // An absolute path, since the library would fetch one that reads as a URL.
    int id = -1;
    check(MANYWALK_NETCDF(nc_open, std::filesystem::absolute(path).lexically_normal().c_str(),
                          NC_NOWRITE, &id));
    file_.id = id;
    if (MANYWALK_NETCDF(nc_inq_grp_ncid, file_.id, "posterior", &group_) != NC_NOERR)
      fail("it has no `posterior` group");
  }

  DrawSet read() {
    if (attribute("manywalk_format", 0) > kNetcdfFormat)
      fail("a later version of manywalk wrote it; upgrade to read it");
    set_.thin = std::max<std::int64_t>(1, attribute("thin", 1));
    int count = 0;
    check(MANYWALK_NETCDF(nc_inq_nvars, group_, &count));
    for (int variable = 0; variable < count; ++variable) read_variable(variable);
    if (set_.names.empty())
      fail("its `posterior` group has no variable with draws along `chain` and `draw`");
    if (attribute("dispersed_starts", 0) != 0)
      set_.superchains = std::clamp<std::int64_t>(attribute("superchains", 0), 0, set_.chains);
    return std::move(set_);
  }

 private:
  [[noreturn]] void fail(std::string_view cause) const {
    throw InputError(fmt::format("{}: {}", printable(path_), cause));
  }

  void check(int status) const {
    if (status != NC_NOERR)
      fail(fmt::format("cannot read it as netCDF: {}", MANYWALK_NETCDF(nc_strerror, status)));
  }

  [[nodiscard]] std::int64_t attribute(const char* name, std::int64_t otherwise) const {
    std::size_t length = 0;
    long long value = otherwise;
    if (MANYWALK_NETCDF(nc_inq_attlen, group_, NC_GLOBAL, name, &length) != NC_NOERR || length != 1)
      return otherwise;
    return MANYWALK_NETCDF(nc_get_att_longlong, group_, NC_GLOBAL, name, &value) == NC_NOERR
               ? std::min(value, 1LL << 30)
               : otherwise;
  }

  void read_variable(int variable) {
    Name name{};
    int rank = 0;
    std::array<int, NC_MAX_VAR_DIMS> dimensions{};
    check(MANYWALK_NETCDF(nc_inq_var, group_, variable, name.data(), nullptr, &rank,
                          dimensions.data(), nullptr));
    std::vector<std::int64_t> shape;
    double size = 1;
    for (int d = 0; d < rank; ++d) {
      Name dimension{};
      std::size_t extent = 0;
      check(MANYWALK_NETCDF(nc_inq_dim, group_, dimensions.at(d), dimension.data(), &extent));
      if (d < 2 && std::string_view(dimension.data()) != (d == 0 ? "chain" : "draw")) return;
      shape.push_back(static_cast<std::int64_t>(extent));
      size *= as_double(extent);
    }
    if (rank < 2 || size == 0) return;
    if (24 * size > available_memory())
      fail(fmt::format("{} would need {} of memory", quote(name.data()), show_bytes(24 * size)));
    std::vector<double> values(static_cast<std::size_t>(size));
    check(MANYWALK_NETCDF(nc_get_var_double, group_, variable, values.data()));
    set_.chains = shape[0];
    set_.draws = shape[1];
    // With the draws first and fastest, each element's draws are one stretch, chain after chain.
    const std::int64_t length = shape[1] *= shape[0];
    shape.erase(shape.begin());
    values = from_row_major(values, shape);
    shape.erase(shape.begin());
    for (std::int64_t element = 0; element * length < std::ssize(values); ++element) {
      const auto first = values.begin() + element * length;
      if (rank > 2 && std::all_of(first, first + length, [](double x) { return std::isnan(x); }))
        continue;  // not monitored
      const bool is_lone = rank > 2 && length == std::ssize(values) && shape.size() == 1;
      set_.names.push_back(is_lone ? fmt::format("{}[1]", name.data())
                                   : element_name(name.data(), shape, element));
      set_.values.emplace_back(first, first + length);
    }
  }

  const std::string& path_;
  NetcdfFile file_;
  int group_ = -1;
  DrawSet set_;
};

}  // namespace

DrawSet read_netcdf(const std::string& path) { return NetcdfReader(path).read(); }

}  // namespace manywalk::data
