#include "host/output/coda.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/output/csv.hpp"
#include "host/support/text.hpp"

namespace manywalk::output {

std::string coda_index_path(const std::string& prefix) { return prefix + "index.txt"; }

std::string coda_chain_path(const std::string& prefix, std::int64_t chain) {
  return fmt::format("{}chain{}.txt", prefix, chain + 1);
}

void write_coda(const std::string& prefix, const SampleResult& result, const DrawSource& source,
                std::vector<std::unique_ptr<AtomicFile>>& files) {
  const std::int64_t parameters = std::ssize(result.parameters);
  const std::int64_t thin = result.run.thin * source.stride;
  std::string line;
  const auto write_column = [&](const DrawTile& tile, std::int64_t chain, std::int64_t parameter,
                                AtomicFile& file) {
    for (std::int64_t draw = 0; draw < tile.draws; ++draw) {
      line = std::to_string(result.run.warmup + (tile.first_draw + draw + 1) * thin) + "  ";
      append_number(line, tile.values[(chain * tile.draws + draw) * parameters + parameter]);
      file.write(line += '\n');
    }
  };
  const std::size_t first = files.size();
  const auto file_of = [&](std::int64_t chain) -> AtomicFile& {
    if (first + chain == files.size())
      files.push_back(std::make_unique<AtomicFile>(coda_chain_path(prefix, chain)));
    return *files[first + chain];
  };
  // A file lists one parameter after another, so chains that come in stretches take a pass for
  // each.
  bool has_stretches = false;
  for (std::int64_t pass = 0; pass == 0 || (has_stretches && pass < parameters); ++pass) {
    source.read([&](const DrawTile& tile) {
      const bool is_whole_chain = tile.draws == source.draws;
      has_stretches = has_stretches || !is_whole_chain;
      for (std::int64_t chain = 0; chain < tile.chains && (pass == 0 || !is_whole_chain); ++chain) {
        AtomicFile& file = file_of(tile.first_chain + chain);
        for (std::int64_t parameter = pass; parameter < (is_whole_chain ? parameters : pass + 1);
             ++parameter) {
          write_column(tile, chain, parameter, file);
        }
        file.rest();
      }
    });
  }
  AtomicFile& index = *files.emplace_back(std::make_unique<AtomicFile>(coda_index_path(prefix)));
  for (std::int64_t i = 0; i < parameters; ++i) {
    std::string name = printable(result.parameters[i].name);
    std::ranges::replace_if(
        name, [](char c) { return c == ' ' || c == '"' || c == '\'' || c == '#'; }, '_');
    index.write(fmt::format("{} {} {}\n", name, i * source.draws + 1, (i + 1) * source.draws));
  }
}

}  // namespace manywalk::output
