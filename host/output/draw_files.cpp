#include "host/output/draw_files.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/output/coda.hpp"
#include "host/output/csv.hpp"
#include "host/output/netcdf_writer.hpp"
#include "host/support/netcdf.hpp"
#include "host/support/numbers.hpp"
#include "host/support/text.hpp"
#include "manywalk/errors.hpp"

namespace manywalk::output {
namespace {

namespace fs = std::filesystem;

bool is_netcdf(const std::string& path) {
  return lowercase(path).ends_with(".nc") && !is_stream(path);
}

}  // namespace

DrawSource stored_source(const Summary& summary) {
  const Draws& stored = summary.stored;
  return {stored.chains, stored.draws, stored.stride, [&stored](const TileVisitor& visit) {
            const auto parameters = std::ssize(stored.values);
            const std::int64_t group = std::max<std::int64_t>(
                1, (1 << 20) / std::max<std::int64_t>(1, stored.draws * parameters));
            for (std::int64_t first = 0; first < stored.chains && stored.draws > 0;
                 first += group) {
              const std::int64_t count = std::min(group, stored.chains - first);
              std::vector<double> tile(count * stored.draws * parameters);
              for (std::int64_t i = 0; i < std::ssize(tile); ++i) {
                tile[i] = stored.values[i % parameters][first * stored.draws + i / parameters];
              }
              visit({first, count, 0, stored.draws, tile});
            }
          }};
}

bool has_netcdf(const Destination& wanted) { return std::ranges::any_of(wanted.output, is_netcdf); }

DrawSource leading_columns(const DrawSource& source, std::size_t count) {
  const auto read = [source, count](const TileVisitor& visit) {
    source.read([&](DrawTile tile) {
      const std::size_t width = tile.values.size() / (tile.chains * tile.draws);
      std::vector<double> values;
      for (std::size_t at = 0; width > count && at < tile.values.size(); at += width)
        values.insert(values.end(), &tile.values[at], &tile.values[at] + count);
      if (width > count) tile.values = values;
      visit(tile);
    });
  };
  return {source.chains, source.draws, source.stride, read};
}

void check_output_path(const Destination& wanted, const std::string& path) {
  check_writable(path);
  for (const std::string& input : wanted.inputs) {
    std::error_code ignored;
    if (fs::equivalent(input, path, ignored) && !is_stream(path)) {
      throw InputError(
          fmt::format("{} is an input of this run; give the output another name", printable(path)));
    }
  }
}

void check_report(const Destination& wanted) {
  if (!wanted.report) return;
  check_output_path(wanted, *wanted.report);
  if (std::ranges::count(wanted.output, *wanted.report) > 0)
    throw InputError("--report and --output name the same file");
}

void check_draw_files(const Destination& wanted) {
  for (const std::string& path : wanted.output) {
    check_output_path(wanted, path);
    if (is_netcdf(path)) (void)netcdf_symbol("nc_create");
    if (!is_netcdf(path) && !lowercase(path).ends_with(".csv") && !is_stream(path)) {
      throw InputError(fmt::format("--output {}: the name must end in .csv or .nc", quote(path)));
    }
  }
  if (wanted.coda) {
    check_output_path(wanted, coda_index_path(*wanted.coda));
    check_output_path(wanted, coda_chain_path(*wanted.coda, 0));
  }
  check_report(wanted);
  if (wanted.keep == 0 && spool_folder(wanted))
    throw InputError("--keep 0 stores no draws, so there are none to write; leave it out");
}

std::optional<fs::path> spool_folder(const Destination& wanted) {
  if (wanted.output.empty() && !wanted.coda) return std::nullopt;
  const std::string path = wanted.coda ? coda_index_path(*wanted.coda) : wanted.output.front();
  return is_stream(path) ? system_temporary_folder() : fs::absolute(path).parent_path();
}

void check_room_for_draws(const Destination& wanted, std::int64_t chains, std::int64_t each,
                          int parameters) {
  const auto folder = spool_folder(wanted);
  if (!folder) return;
  if (wanted.coda && std::min(chains, wanted.keep.value_or(chains)) > kMostCodaChains) {
    throw InputError(fmt::format(
        "--coda writes a file for each chain, and at most {}; lower --chains, or use --output",
        kMostCodaChains));
  }
  const double draws = as_double(chains) * as_double(each);
  // The spool, and a file that is at least as large.
  const double bytes =
      16 * parameters * std::min(draws, wanted.keep ? as_double(*wanted.keep) : kInfinity);
  std::error_code error;
  const double room = as_double(fs::space(*folder, error).available);
  if (error || bytes <= room) return;
  throw InputError(
      fmt::format("saving {} draws would need at least {} in {}, which has {}; lower --draws or "
                  "--chains, or give --keep",
                  show(draws), show_bytes(bytes), printable(folder->string()), show_bytes(room)));
}

// No file takes its name until all are written.
void write_draw_files(const Destination& wanted, const Provenance& provenance,
                      const SampleResult& result, const DrawSource& source,
                      const std::vector<FitGroup>& groups) {
  if (source.draws == 0) return;  // an earlier file of that name is worth more than an empty one
  std::vector<std::unique_ptr<AtomicFile>> files;
  for (const std::string& path : wanted.output) {
    AtomicFile& file = *files.emplace_back(std::make_unique<AtomicFile>(path));
    is_netcdf(path) ? write_netcdf(path, file, provenance, result, source, groups)
                    : write_draws_csv(file, result, source);
  }
  if (wanted.coda) write_coda(*wanted.coda, result, source, files);
  for (const auto& file : files) file->rest();
  for (const auto& file : files) file->commit();
  // Further chains of an earlier run would be read as this one's.
  std::error_code ignored;
  for (std::int64_t chain = source.chains;
       wanted.coda && fs::remove(coda_chain_path(*wanted.coda, chain), ignored);)
    ++chain;
}

}  // namespace manywalk::output
