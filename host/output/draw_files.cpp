#include "host/output/draw_files.hpp"

#include <fmt/core.h>

#include "host/output/csv.hpp"
#include "host/support/numbers.hpp"
#include "host/support/text.hpp"
#include "manywalk/errors.hpp"

namespace manywalk::output {
namespace {

namespace fs = std::filesystem;

bool has_extension(const std::string& path, std::string_view extension) { return lowercase(path).ends_with(extension); }

bool is_stream(const std::string& path) {
  std::error_code ignored;
  return fs::is_other(path, ignored);
}

}  // namespace

DrawSource stored_source(const Summary& summary) {
  const Draws& stored = summary.stored;
  return {stored.chains, stored.draws, stored.stride, [&stored](const TileVisitor& visit) {
            const auto parameters = std::ssize(stored.values);
            const std::int64_t group = std::max<std::int64_t>(1, (1 << 20) / std::max<std::int64_t>(1, stored.draws * parameters));
            for (std::int64_t first = 0; first < stored.chains && stored.draws > 0; first += group) {
              const std::int64_t count = std::min(group, stored.chains - first);
              std::vector<double> tile(count * stored.draws * parameters);
              for (std::int64_t i = 0; i < std::ssize(tile); ++i) {
                tile[i] = stored.values[i % parameters][first * stored.draws + i / parameters];
              }
              visit({first, count, 0, stored.draws, tile});
            }
          }};
}

void check_output_path(const Options& options, const std::string& path) {
  check_writable(path);
  std::vector<std::string> inputs = options.data;
  inputs.insert(inputs.end(), options.init.begin(), options.init.end());
  inputs.push_back(options.model);
  for (const std::string& input : inputs) {
    std::error_code ignored;
    if (fs::equivalent(input, path, ignored) && !is_stream(path)) {
      throw InputError(fmt::format("{} is an input of this run; give the output another name", printable(path)));
    }
  }
}

void check_draw_files(const Options& options) {
  for (const std::string& path : options.output) {
    check_output_path(options, path);
    if (!has_extension(path, ".csv") && !is_stream(path)) {
      throw InputError(fmt::format("--output {}: the name must end in .csv", quote(path)));
    }
  }
  if (options.keep == 0 && spool_folder(options)) throw InputError("--keep 0 stores no draws, so there are none to write; leave it out");
}

std::optional<fs::path> spool_folder(const Options& options) {
  if (options.output.empty()) return std::nullopt;
  const std::string& path = options.output.front();
  return is_stream(path) ? system_temporary_folder() : fs::absolute(path).parent_path();
}

void check_room_for_draws(const Options& options, double draws, int parameters) {
  const auto folder = spool_folder(options);
  if (!folder) return;
  // The spool, and a file that is at least as large.
  const double bytes = 16 * parameters * std::min(draws, options.keep ? as_double(*options.keep) : kInfinity);
  std::error_code error;
  const double room = as_double(fs::space(*folder, error).available);
  if (error || bytes <= room) return;
  throw InputError(fmt::format("saving {} draws would need at least {} in {}, which has {}; lower --draws or --chains, or give --keep",
                               show(draws), show_bytes(bytes), printable(folder->string()), show_bytes(room)));
}

void write_draw_files(const Options& options, const SampleResult& result, const DrawSource& source) {
  if (source.draws == 0) return;  // an earlier file of that name is worth more than an empty one
  for (const std::string& path : options.output) {
    AtomicFile file(path);
    write_draws_csv(file, result, source);
    file.commit();
  }
}

}  // namespace manywalk::output
