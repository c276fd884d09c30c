#include "host/sampler/model.hpp"

#include <fmt/core.h>

#include <filesystem>
#include <set>

#include "host/graph/build.hpp"
#include "host/language/parser.hpp"
#include "host/support/text.hpp"

namespace manywalk::sampler {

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

}  // namespace manywalk::sampler
