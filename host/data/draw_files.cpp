// Tells what kind of draws each file holds, and joins their chains.
#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <fstream>

#include "host/data/data_set.hpp"
#include "host/data/draw_set.hpp"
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

/// The index that belongs to PREFIXchain3.txt, or to PREFIX itself, if there is one.
std::string index_beside(const std::string& path) {
  std::error_code ignored;
  const std::size_t chain = path.ends_with(".txt") ? path.rfind("chain") : std::string::npos;
  const std::string index = (fs::is_regular_file(path, ignored) ? path.substr(0, chain) : path) +
                            std::string(kIndexEnding);
  return fs::is_regular_file(index, ignored) ? index : "";
}

std::vector<std::string> chains_beside(const std::string& index) {
  std::vector<std::string> paths;
  std::error_code ignored;
  const auto next = [&] {
    return fmt::format("{}chain{}.txt", index.substr(0, index.size() - kIndexEnding.size()),
                       paths.size() + 1);
  };
  while (fs::exists(next(), ignored)) paths.push_back(next());
  if (paths.empty())
    throw InputError(fmt::format("{}: there is no {} beside it; name the chains' files too",
                                 printable(index), printable(next())));
  return paths;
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
    return lowercase(path).ends_with(kIndexEnding) || path.ends_with(".ind");
  };
  std::optional<Source> index;
  const auto named = std::ranges::find_if(paths, is_index);
  if (const std::string path = named == paths.end() ? index_beside(paths[0]) : *named;
      !path.empty()) {
    index = Source::read(path, kMostDataBytes);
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
      const Source source = Source::read(path, kMostDataBytes);
      append_chains(all, index ? read_coda_chain(*index, source) : read_draw_table(source), path);
    }
  }
  return all;
}

}  // namespace manywalk::data
