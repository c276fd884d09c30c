#include "host/output/netcdf_writer.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <map>
#include <numeric>
#include <utility>

#include "host/support/netcdf.hpp"
#include "host/support/numbers.hpp"
#include "host/support/text.hpp"
#include "manywalk/manywalk.hpp"

namespace manywalk::output {
namespace {

/// The monitored elements of one array.
struct Variable {
  std::string name;
  std::vector<std::size_t> shape;
  std::vector<std::pair<std::size_t, std::vector<std::size_t>>>
      members;  // parameter, and indices from 1
  int id = -1;
  std::vector<std::string> labels;  // in place of the indices of a vector

  [[nodiscard]] std::size_t size() const {
    return std::accumulate(shape.begin(), shape.end(), std::size_t{1}, std::multiplies<>());
  }

  [[nodiscard]] std::size_t offset_of(const std::vector<std::size_t>& indices) const {
    std::size_t offset = 0;
    for (std::size_t d = 0; d < shape.size(); ++d) offset = offset * shape[d] + indices[d] - 1;
    return offset;
  }
};

std::vector<Variable> variables_of(const Summary& summary) {
  std::vector<Variable> variables;
  std::map<std::pair<std::string, std::size_t>, std::size_t> numbers;
  for (std::size_t i = 0; i < summary.parameters.size(); ++i) {
    const std::string& full = summary.parameters[i].name;
    const std::size_t bracket = full.ends_with(']') ? full.find('[') : std::string::npos;
    std::vector<std::size_t> indices;
    if (bracket != std::string::npos) {
      for (const std::string& part :
           split_list(full.substr(bracket + 1, full.size() - bracket - 2), ',')) {
        const double index = parse_number(part).value_or(0);
        indices.push_back(
            is_whole(index) && index >= 1 && index < 1e8 ? static_cast<std::size_t>(index) : 0);
      }
    }
    if (std::ranges::count(indices, 0) > 0) indices.clear();
    std::string name = indices.empty() ? full : full.substr(0, bracket);
    if (name == "chain" || name == "draw") name += '_';  // the coordinates have these names
    const auto [entry, is_new] = numbers.try_emplace({name, indices.size()}, variables.size());
    if (is_new) variables.push_back({name, indices, {}});
    Variable& variable = variables[entry->second];
    for (std::size_t d = 0; d < indices.size(); ++d)
      variable.shape[d] = std::max(variable.shape[d], indices[d]);
    variable.members.emplace_back(i, std::move(indices));
  }
  return variables;
}

std::vector<Variable> variables_of(const FitGroup& group) {
  std::vector<Variable> variables;
  std::size_t column = 0;
  for (const FitArray& array : group.arrays) {
    const bool is_taken = array.name == "chain" || array.name == "draw";
    Variable& variable = variables.emplace_back(
        Variable{array.name + (is_taken ? "_" : ""), array.shape, {}, -1, array.labels});
    for (std::size_t offset = 0; offset < variable.size(); ++offset) {
      std::vector<std::size_t> indices;
      std::size_t rest = offset;
      for (const std::size_t length : array.shape)
        indices.push_back(std::exchange(rest, rest / length) % length + 1);
      variable.members.emplace_back(column++, std::move(indices));
    }
  }
  return variables;
}

class Writer {
 public:
  Writer(const std::string& path, const SampleResult& result, const DrawSource& source,
         const std::vector<FitGroup>& groups)
      : path_(path),
        result_(result),
        source_(source),
        groups_(groups),
        variables_(variables_of(result)) {}

  void write(const std::string& temporary, const Provenance& provenance) {
    require_room(temporary);
    int id = -1;
    check(MANYWALK_NETCDF(nc_create,
                          std::filesystem::absolute(temporary).lexically_normal().c_str(),
                          NC_NETCDF4 | NC_CLOBBER, &id));
    describe(id, provenance);
    const Group posterior = add_group(id, "posterior", provenance);
    write_draws(posterior, variables_, source_);
    write_statistics(add_group(id, "sample_stats", provenance));
    for (const FitGroup& group : groups_) {
      write_draws(add_group(id, group.name, provenance), variables_of(group), group.source);
      if (!group.arrays.empty() && !group.arrays[0].observed.empty())
        write_observed(id, group, provenance);
    }
    // Left open after a failure: closing a file whose write has failed can crash HDF5.
    check(MANYWALK_NETCDF(nc_close, id));
  }

 private:
  struct Group {
    int id;
    int chain;
    int draw;
  };

  void check(int status) const {
    if (status != NC_NOERR)
      throw RunError(fmt::format("cannot write {}: {}", printable(path_),
                                 MANYWALK_NETCDF(nc_strerror, status)));
  }

  // HDF5 reports a full disk only as "HDF error", so ask the system first.
  void require_room(const std::string& temporary) const {
    std::size_t values = 2;
    for (const Variable& variable : variables_) values += variable.size();
    for (const FitGroup& group : groups_) {
      for (const FitArray& array : group.arrays) values += Variable{{}, array.shape}.size();
    }
    const int descriptor = open(temporary.c_str(), O_WRONLY | O_CLOEXEC);
    const int error = posix_fallocate(
        descriptor, 0, static_cast<off_t>(8 * values) * source_.chains * source_.draws + (1 << 16));
    close(descriptor);
    if (error == ENOSPC || error == EFBIG || error == EDQUOT) {
      throw RunError(fmt::format("cannot write {}: {}", printable(path_), std::strerror(error)));
    }
  }

  void describe(int group, const Provenance& provenance) const {
    const auto text = [&](const char* name, const std::string& value) {
      check(MANYWALK_NETCDF(nc_put_att_text, group, NC_GLOBAL, name, value.size(), value.data()));
    };
    const auto number = [&](const char* name, long long value) {
      check(MANYWALK_NETCDF(nc_put_att_longlong, group, NC_GLOBAL, name, NC_INT64, 1, &value));
    };
    const unsigned long long seed = result_.run.seed;
    check(MANYWALK_NETCDF(nc_put_att_ulonglong, group, NC_GLOBAL, "seed", NC_UINT64, 1, &seed));
    number("manywalk_format", kNetcdfFormat);
    text("inference_library", "manywalk");
    text("inference_library_version", version());
    text("options", provenance.options);
    number("superchains", std::min(result_.superchains, source_.chains));
    number("dispersed_starts", provenance.has_dispersed_starts ? 1 : 0);
    number("tuning_steps", result_.run.warmup);
    number("thin", result_.run.thin * source_.stride);
    number("interrupted", result_.run.interrupted ? 1 : 0);
  }

  /// A dimension with its coordinate variable.
  [[nodiscard]] int add_axis(int group, const std::string& name, std::size_t length,
                             long long first) const {
    int dimension = -1;
    int variable = -1;
    check(MANYWALK_NETCDF(nc_def_dim, group, name.c_str(), length, &dimension));
    check(MANYWALK_NETCDF(nc_def_var, group, name.c_str(), NC_INT64, 1, &dimension, &variable));
    for (std::size_t start = 0; start < length; start += kPiece) {
      std::vector<long long> labels(std::min(kPiece, length - start));
      std::iota(labels.begin(), labels.end(), first + static_cast<long long>(start));
      const std::size_t count = labels.size();
      check(MANYWALK_NETCDF(nc_put_vara_longlong, group, variable, &start, &count, labels.data()));
    }
    return dimension;
  }

  [[nodiscard]] Group add_group(int file, const char* name, const Provenance& provenance) const {
    int id = -1;
    check(MANYWALK_NETCDF(nc_def_grp, file, name, &id));
    describe(id, provenance);
    return {id, add_axis(id, "chain", source_.chains, 0), add_axis(id, "draw", source_.draws, 0)};
  }

  [[nodiscard]] int add_labelled_axis(int group, const std::string& name,
                                      const std::vector<std::string>& labels) const {
    std::vector<const char*> texts;
    texts.reserve(labels.size());
    for (const std::string& label : labels) texts.push_back(label.c_str());
    int dimension = -1;
    int variable = -1;
    check(MANYWALK_NETCDF(nc_def_dim, group, name.c_str(), texts.size(), &dimension));
    check(MANYWALK_NETCDF(nc_def_var, group, name.c_str(), NC_STRING, 1, &dimension, &variable));
    check(MANYWALK_NETCDF(nc_put_var_string, group, variable, texts.data()));
    return dimension;
  }

  /// The variable's own dimensions follow those given.
  void define(int group, std::vector<int> dimensions, Variable& variable) const {
    for (std::size_t d = 0; d < variable.shape.size(); ++d) {
      const std::string name = fmt::format("{}_dim_{}", variable.name, d);
      dimensions.push_back(variable.labels.empty()
                               ? add_axis(group, name, variable.shape[d], 1)
                               : add_labelled_axis(group, name, variable.labels));
    }
    check(MANYWALK_NETCDF(nc_def_var, group, variable.name.c_str(), NC_DOUBLE,
                          static_cast<int>(dimensions.size()), dimensions.data(), &variable.id));
    check(MANYWALK_NETCDF(nc_def_var_fill, group, variable.id, NC_NOFILL, nullptr));
  }

  void write_draws(const Group& group, std::vector<Variable> variables,
                   const DrawSource& source) const {
    for (Variable& variable : variables) define(group.id, {group.chain, group.draw}, variable);
    source.read([&](const DrawTile& tile) {
      for (const Variable& variable : variables) write_tile(group.id, variable, tile);
    });
  }

  void write_observed(int file, const FitGroup& group, const Provenance& provenance) const {
    int id = -1;
    check(MANYWALK_NETCDF(nc_def_grp, file, "observed_data", &id));
    describe(id, provenance);
    std::vector<Variable> variables = variables_of(group);
    for (std::size_t i = 0; i < variables.size(); ++i) {
      Variable& variable = variables[i];
      std::vector<double> values(variable.size());
      for (std::size_t k = 0; k < values.size(); ++k)
        values[variable.offset_of(variable.members[k].second)] = group.arrays[i].observed[k];
      define(id, {}, variable);
      check(MANYWALK_NETCDF(nc_put_var_double, id, variable.id, values.data()));
    }
  }

  // The kernel keeps no statistic of single draws, so these are by chain and by parameter.
  void write_statistics(const Group& group) const {
    const auto put = [&](const char* name, nc_type type, int dimension,
                         const std::vector<double>& values) {
      int variable = -1;
      check(MANYWALK_NETCDF(nc_def_var, group.id, name, type, 1, &dimension, &variable));
      check(MANYWALK_NETCDF(nc_put_var_double, group.id, variable, values.data()));
    };
    std::vector<double> superchains(source_.chains);
    for (std::int64_t chain = 0; chain < source_.chains; ++chain)
      superchains[chain] = as_double(chain % result_.superchains);
    put("superchain", NC_INT64, group.chain, superchains);
    std::vector<std::string> names;
    std::vector<double> rates;
    std::vector<double> steps;
    for (const ParameterSummary& parameter : result_.parameters) {
      names.push_back(parameter.name);
      rates.push_back(parameter.acceptance);
      steps.push_back(parameter.step);
    }
    const int dimension = add_labelled_axis(group.id, "parameter", names);
    put("acceptance_rate", NC_DOUBLE, dimension, rates);
    put("step_size", NC_DOUBLE, dimension, steps);
  }

  // An array of which few elements are monitored is far larger than the tile, so it goes in pieces.
  void write_tile(int group, const Variable& variable, const DrawTile& tile) const {
    const std::size_t size = variable.size();
    const auto draws = static_cast<std::size_t>(tile.draws);
    const std::size_t rows = std::max<std::size_t>(1, kPiece / size);
    const std::size_t total = tile.chains * draws;
    const std::size_t width = tile.values.size() / total;
    for (std::size_t row = 0, taken = 0; row < total; row += taken) {
      const std::size_t chains = rows >= draws ? std::min(rows, total - row) / draws : 1;
      taken = rows >= draws ? chains * draws : std::min(rows, draws - row % draws);
      std::vector<double> values(taken * size, kNaN);
      for (const auto& [parameter, indices] : variable.members) {
        const std::size_t offset = variable.offset_of(indices);
        for (std::size_t i = 0; i < taken; ++i)
          values[i * size + offset] = tile.values[(row + i) * width + parameter];
      }
      std::vector<std::size_t> start{tile.first_chain + row / draws, tile.first_draw + row % draws};
      std::vector<std::size_t> count{chains, taken / chains};
      start.resize(2 + variable.shape.size(), 0);
      count.insert(count.end(), variable.shape.begin(), variable.shape.end());
      check(MANYWALK_NETCDF(nc_put_vara_double, group, variable.id, start.data(), count.data(),
                            values.data()));
    }
  }

  static constexpr std::size_t kPiece = 1 << 20;

  const std::string& path_;
  const SampleResult& result_;
  const DrawSource& source_;
  const std::vector<FitGroup>& groups_;
  std::vector<Variable> variables_;
};

}  // namespace

void write_netcdf(const std::string& path, AtomicFile& file, const Provenance& provenance,
                  const SampleResult& result, const DrawSource& source,
                  const std::vector<FitGroup>& groups) {
  Writer(path, result, source, groups).write(file.temporary_path(), provenance);
}

}  // namespace manywalk::output
