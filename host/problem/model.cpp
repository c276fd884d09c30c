#include "host/problem/model.hpp"

#include <fmt/format.h>

#include <filesystem>
#include <set>

#include "host/data/load.hpp"
#include "host/graph/unroll/build.hpp"
#include "host/language/parser.hpp"
#include "host/support/text.hpp"

namespace manywalk::problem {

bool is_header(const std::string& path) {
  static const std::set<std::string> extensions = {".hpp", ".h", ".hh", ".hxx", ".cuh"};
  return extensions.contains(lowercase(std::filesystem::path(path).extension().string()));
}

void report_levels(const data::DataSet& data, const graph::Graph& graph,
                   std::vector<std::string>& warnings) {
  constexpr std::size_t kShown = 50;
  for (const auto& [name, array] : data.arrays) {
    if (array.levels.empty() || graph.find_array(name) == graph::kNone) continue;
    std::string codes;
    for (std::size_t i = 0; i < std::min(array.levels.size(), kShown); ++i) {
      codes += fmt::format("{}{} = {}", i == 0 ? "" : ", ", i + 1, quote(array.levels[i]));
    }
    if (array.levels.size() > kShown)
      codes += fmt::format(", and so on in order to {}", array.levels.size());
    warnings.push_back(
        fmt::format("{}: the text of {} has become codes: {}", array.origin, quote(name), codes));
  }
}

data::DataSet load_data(const Options& options, const std::string& key) {
  data::DataSet all;
  for (const std::string& path : options.data) {
    data::DataSet file =
        data::read_data(Source::read(path, data::kMostDataBytes), options.order, key);
    all.warnings.insert(all.warnings.end(), file.warnings.begin(), file.warnings.end());
    for (auto& [name, array] : file.arrays) {
      if (const auto earlier = all.arrays.find(name); earlier != all.arrays.end()) {
        all.warnings.push_back(fmt::format("{}: {} replaces the one given at {}", array.origin,
                                           quote(name), earlier->second.origin));
      }
      all.arrays[name] = std::move(array);
    }
  }
  for (const auto& [name, given] : options.arrays)
    all.arrays[name] = data::from_memory(name, given);
  for (const std::string& text : options.set) {
    auto [name, array] = data::parse_setting(text, "--set");
    if (name.find('[') != std::string::npos) {
      throw InputError(array.origin + ": --set gives a whole variable, such as y=1,0,3");
    }
    all.arrays[name] = std::move(array);
  }
  return all;
}

Source read_model(const Options& options) {
  if (!options.model_text) return Source::read(options.model, language::kMostModelBytes);
  if (options.model_text->size() > language::kMostModelBytes) {
    throw InputError("the model is over the limit of " + show_bytes(language::kMostModelBytes));
  }
  return {options.model.empty() ? "model" : options.model, *options.model_text};
}

Model load_model(const Options& options, const data::DataSet& data, std::uint64_t seed,
                 std::vector<std::string>& warnings) {
  auto source = std::make_shared<const Source>(read_model(options));
  warnings.insert(warnings.end(), data.warnings.begin(), data.warnings.end());
  if (is_header(options.model)) return load_user_model(std::move(source), data, warnings);
  Model model{graph::build_graph(std::move(source), data, seed), std::nullopt, false};
  warnings.insert(warnings.end(), model.graph.warnings.begin(), model.graph.warnings.end());
  report_levels(data, model.graph, warnings);
  return model;
}

}  // namespace manywalk::problem
