// Tells what kind of draws each file holds, and joins their chains.
#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <fstream>

#include "host/data/data_set.hpp"
#include "host/data/draws/draw_set.hpp"
#include "host/data/files/compression.hpp"
#include "host/data/tables/records.hpp"
#include "host/support/files.hpp"
#include "host/support/text.hpp"

namespace manywalk::data {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kIndexEnding = "index.txt";

bool is_netcdf(const std::string& path) {
  std::string magic(4, '\0');
  std::error_code ignored;
  if (fs::is_regular_file(path, ignored))
    std::ifstream(path, std::ios::binary).read(magic.data(), 4);
  return magic == "\x89HDF" || lowercase(path).ends_with(".nc");
}

Source read_draw_text(const std::string& path) {
  return {path, unpack(path, read_input_file(path, kMostDataBytes))};
}

/// Whether the file's first lines are each a name and a run of lines, one after the other from 1.
bool looks_like_index(const std::string& path) {
  std::error_code ignored;
  if (!fs::is_regular_file(path, ignored)) return false;
  std::string start(4096, '\0');
  start.resize(
      std::ifstream(path, std::ios::binary).read(start.data(), std::ssize(start)).gcount());
  if (start.size() == 4096) start.erase(start.rfind('\n') + 1);
  std::ranges::replace(start, '\r', ' ');
  double last = 0;
  for (RecordReader reader(trim(start), kBlanks, 0); !reader.at_end();) {
    const std::vector<std::string> fields = reader.record(4);
    if (fields.size() != 3 || parse_number(fields[0]) || parse_number(fields[1]) != last + 1)
      return false;
    last = parse_number(fields[2]).value_or(-1);
  }
  return last > 0;
}

/// The index that belongs to PREFIXchain3.txt, or to PREFIX itself, if there is one.
std::string index_beside(const std::string& path) {
  std::error_code ignored;
  const std::size_t chain = path.ends_with(".txt") ? path.rfind("chain") : std::string::npos;
  const std::string index = (fs::is_regular_file(path, ignored) ? path.substr(0, chain) : path) +
                            std::string(kIndexEnding);
  return fs::is_regular_file(index, ignored) ? index : "";
}

/// Their names have a number, perhaps after "chain", where the index has "index" or its ending.
std::vector<std::string> chains_beside(const std::string& index) {
  const std::size_t word = lowercase(index).rfind("index");
  const bool has_word = word != std::string::npos && index.find('/', word) == std::string::npos;
  const std::string before =
      has_word ? index.substr(0, word) : fs::path(index).replace_extension().string();
  const std::string after = has_word ? index.substr(word + 5) : ".out";
  std::error_code ignored;
  for (const char* middle : {"chain", "Chain", "chain_", "chain-", "chain.", "", "_"}) {
    std::vector<std::string> paths;
    const auto next = [&] {
      return fmt::format("{}{}{}{}", before, middle, paths.size() + 1, after);
    };
    while (fs::exists(next(), ignored)) paths.push_back(next());
    if (!paths.empty()) return paths;
  }
  if (!has_word && fs::exists(before + after, ignored)) return {before + after};
  throw InputError(
      fmt::format("{}: there is no {}chain1{} beside this CODA index; name the chains' files too",
                  printable(index), printable(before), printable(after)));
}

void append_chains(DrawSet& all, DrawSet more, const std::string& path) {
  if (all.chains == 0) {
    all = std::move(more);
    return;
  }
  if (more.draws != all.draws) {
    throw InputError(fmt::format("{}: its chains have {}, but those before have {}",
                                 printable(path), counted(more.draws, "draw"), all.draws));
  }
  for (std::size_t i = 0; i < all.names.size(); ++i) {
    const auto found = i < more.names.size() && more.names[i] == all.names[i]
                           ? more.names.begin() + static_cast<std::ptrdiff_t>(i)
                           : std::ranges::find(more.names, all.names[i]);
    if (found == more.names.end() || more.names.size() != all.names.size()) {
      throw InputError(fmt::format("{}: it has {}, but the files before have {}", printable(path),
                                   list_some(more.names), list_some(all.names)));
    }
    const std::vector<double>& values = more.values[found - more.names.begin()];
    all.values[i].insert(all.values[i].end(), values.begin(), values.end());
  }
  all.chains += more.chains;
  all.superchains = 0;
  all.warnings.insert(all.warnings.end(), more.warnings.begin(), more.warnings.end());
}

}  // namespace

DrawSet read_draw_files(std::vector<std::string> paths) {
  if (paths.empty()) throw InputError("summary needs a file of draws");
  const auto is_index = [](const std::string& path) {
    return lowercase(path).ends_with(kIndexEnding) || path.ends_with(".ind") ||
           looks_like_index(path);
  };
  std::optional<Source> index;
  const auto named = std::ranges::find_if(paths, is_index);
  if (const std::string path = named == paths.end() ? index_beside(paths[0]) : *named;
      !path.empty()) {
    index = read_draw_text(path);
    std::erase_if(paths, [&path](const std::string& other) {
      return other == path || other + std::string(kIndexEnding) == path;
    });
    if (paths.empty()) paths = chains_beside(path);
  }
  DrawSet all;
  for (const std::string& path : paths) {
    if (is_netcdf(path)) {
      append_chains(all, read_netcdf(path), path);
    } else {
      const Source source = read_draw_text(path);
      append_chains(all, index ? read_coda_chain(*index, source) : read_draw_table(source), path);
    }
  }
  return all;
}

}  // namespace manywalk::data
