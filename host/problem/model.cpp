#include "host/problem/model.hpp"

#include <fmt/format.h>

#include <filesystem>
#include <set>

#include "host/data/load.hpp"
#include "host/graph/unroll/build.hpp"
#include "host/language/parser.hpp"
#include "host/language/script.hpp"
#include "host/problem/matching.hpp"
#include "host/support/text.hpp"

namespace manywalk::problem {

namespace {

std::string describe_codes(const std::string& name, const data::Array& array) {
  constexpr std::size_t kShown = 50;
  std::string codes;
  for (std::size_t i = 0; i < std::min(array.levels.size(), kShown); ++i) {
    codes += fmt::format("{}{} = {}", i == 0 ? "" : ", ", i + 1, quote(array.levels[i]));
  }
  if (array.levels.size() > kShown)
    codes += fmt::format(", and so on in order to {}", array.levels.size());
  return fmt::format("{}: the text of {} has become codes: {}", array.origin, quote(name), codes);
}

data::DataSet load_data(const Options& options, const std::string& key) {
  data::DataSet all;
  for (const std::string& path : options.data) {
    data::DataSet file = data::read_data_file(path, {options.order, key, options.threads});
    for (auto& [name, frame] : file.frames) all.frames[name] = std::move(frame);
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

}  // namespace

bool is_header(const std::string& path) {
  static const std::set<std::string> extensions = {".hpp", ".h", ".hh", ".hxx", ".cuh"};
  return extensions.contains(lowercase(std::filesystem::path(path).extension().string()));
}

std::string model_path(const std::string& argument) {
  const std::size_t colon = argument.find_last_not_of("0123456789");
  std::error_code ignored;
  const bool has_line = colon != std::string::npos && argument[colon] == ':' &&
                        colon + 1 < argument.size() && argument.size() - colon < 10 &&
                        !std::filesystem::exists(argument, ignored);
  return has_line ? argument.substr(0, colon) : argument;
}

Source read_model(const Options& options) {
  if (options.model_text && options.model_text->size() > language::kMostModelBytes)
    throw InputError("the model is over the limit of " + show_bytes(language::kMostModelBytes));
  const std::string path = options.model_text ? options.model : model_path(options.model);
  Source source = options.model_text ? Source(path.empty() ? "model" : path, *options.model_text)
                                     : Source::read(path, language::kMostModelBytes);
  if (is_header(path)) return source;
  if (path == options.model) return language::extract_model(std::move(source));
  return language::extract_model(std::move(source),
                                 std::stoul(options.model.substr(path.size() + 1)));
}

Inputs load_inputs(const Options& options, const std::string& key) {
  Inputs inputs{.data = load_data(options, key)};
  inputs.source = std::make_shared<const Source>(read_model(options));
  std::optional<language::Names> names;
  language::Program program;
  if (!is_header(options.model)) {
    program = language::parse(*inputs.source);
    match_to_model(names.emplace(program), key, inputs.data);
  }
  std::vector<std::string>& warnings = inputs.data.warnings;
  for (const auto& [name, array] : inputs.data.arrays) {
    if (!names || !names->contains(name)) continue;
    warnings.insert(warnings.end(), array.notes.begin(), array.notes.end());
    if (!array.levels.empty()) warnings.push_back(describe_codes(name, array));
  }
  return inputs;
}

Model load_model(const Options& options, std::shared_ptr<const Source> source,
                 const data::DataSet& data, std::uint64_t seed,
                 std::vector<std::string>& warnings) {
  warnings.insert(warnings.end(), data.warnings.begin(), data.warnings.end());
  if (is_header(options.model)) return load_user_model(std::move(source), data, warnings);
  Model model{graph::build_graph(std::move(source), data, seed), std::nullopt, false};
  warnings.insert(warnings.end(), model.graph.warnings.begin(), model.graph.warnings.end());
  return model;
}

}  // namespace manywalk::problem
