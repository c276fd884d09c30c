#include "host/commands/settings.hpp"

#include <array>
#include <nlohmann/json.hpp>

#include "host/backends/selection.hpp"
#include "host/data/load.hpp"
#include "host/problem/checks.hpp"

namespace manywalk::commands {

sampler::Limits limits_of(const Options& options) {
  return {options.max_seconds, options.slice, options.stop, options.on_progress};
}

sampler::RunSettings settings_of(const Options& options) {
  std::optional<std::filesystem::path> folder = spool_folder(destination_of(options));
  if (!folder && options.criteria) folder = system_temporary_folder();
  return {.warmup = {.iterations = options.warmup,
                     .target_acceptance = options.target_acceptance,
                     .precision = problem::hardware_of(options).precision,
                     .keeps_trace = options.report.has_value(),
                     .seeks_modes = true},
          .draws = options.draws,
          .thin = options.thin,
          .ess = options.ess,
          .hdi = options.hdi,
          .threads = threads_of(options),
          .spool_folder = options.keep ? std::nullopt : folder};
}

output::Destination destination_of(const Options& options) {
  output::Destination destination{options.output, options.coda, options.report, options.keep};
  for (const std::string& argument : options.data)
    destination.inputs.push_back(data::locate(argument).path);
  destination.inputs.insert(destination.inputs.end(), options.init.begin(), options.init.end());
  destination.inputs.push_back(problem::model_path(options.model));
  return destination;
}

int threads_of(const Options& options) {
  return backends::threads_of(problem::hardware_of(options));
}

output::Provenance provenance_of(const Options& options, const SampleResult& result) {
  constexpr std::array kUpdates{"auto", "componentwise", "joint", "gradient"};
  using Json = nlohmann::ordered_json;
  Json json{{"model", options.model},
            {"data", options.data},
            {"set", options.set},
            {"init", options.init},
            {"monitor", options.monitor},
            {"chains", result.chains},
            {"warmup", result.run.warmup},
            {"draws", result.draws},
            {"thin", result.run.thin},
            {"seed", result.run.seed},
            {"backend", result.run.backend},
            {"precision", result.run.precision},
            {"update", kUpdates.at(static_cast<std::size_t>(options.update))},
            {"proposal", options.proposal == Proposal::uniform ? "uniform" : "normal"},
            {"step", options.step},
            {"automatic_warmup", !options.warmup}};
  if (!options.draws) json["ess"] = options.ess;
  if (options.keep) json["keep"] = *options.keep;
  if (options.scale) json["scale"] = options.scale == Scale::natural ? "natural" : "unconstrained";
  if (options.order) json["order"] = options.order == ArrayOrder::row ? "row" : "column";
  if (options.target_acceptance) json["target_acceptance"] = *options.target_acceptance;
  return {json.dump(-1, ' ', true, Json::error_handler_t::replace), options.init.empty()};
}

}  // namespace manywalk::commands
