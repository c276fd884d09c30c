#include "host/commands/resuming.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "host/commands/settings.hpp"
#include "host/support/text.hpp"
#include "manywalk/manywalk.hpp"

namespace manywalk::commands {
namespace {

using Header = nlohmann::json;

enum class Change : std::uint8_t { allowed, refused };

/// Enumerations are stored as their numbers, which the public API fixes.
template <class AnyOptions, class Visit>
void for_each_saved_option(AnyOptions& options, const Visit& visit) {
  visit("chains", options.chains, Change::refused);
  visit("seed", options.seed, Change::refused);
  visit("warmup", options.warmup, Change::refused);
  visit("update", options.update, Change::refused);
  visit("proposal", options.proposal, Change::refused);
  visit("step", options.step, Change::refused);
  visit("scale", options.scale, Change::refused);
  visit("target-acceptance", options.target_acceptance, Change::refused);
  visit("precision", options.precision, Change::refused);
  visit("init", options.init, Change::refused);
  visit("order", options.order, Change::allowed);
  visit("thin", options.thin, Change::allowed);
  visit("monitor", options.monitor, Change::allowed);
  visit("keep", options.keep, Change::allowed);
  visit("criteria", options.criteria, Change::allowed);
}

template <class Value>
Header as_json(const std::optional<Value>& value) {
  return value ? Header(*value) : Header();
}

template <class Value>
Header as_json(const Value& value) {
  return value == Value() ? Header() : Header(value);
}

template <class Value>
void assign_json(std::optional<Value>& target, const Header& json) {
  target = json.get<Value>();
}

template <class Value>
void assign_json(Value& target, const Header& json) {
  target = json.get<Value>();
}

bool has_gpu() {
  return std::ranges::any_of(
      devices(), [](const Device& each) { return each.backend == "cuda" && each.available; });
}

}  // namespace

std::string checkpoint_header(const Options& options, const problem::Problem& problem,
                              const RunRecord& record, std::int64_t chains) {
  Options chosen = options;
  chosen.chains = chains;
  chosen.seed = record.seed;
  chosen.precision = options.precision.value_or(Precision::double_);
  Header header{
      {"version", version()},
      {"model",
       {{"name", problem.model.graph.source->name()}, {"hash", problem.fingerprint.model}}},
      {"data", problem.fingerprint.data},
      {"backend", record.backend},
      {"draws", as_json(options.draws)},
      {"ess", options.ess},
      {"predictive", options.predictive}};
  for_each_saved_option(chosen, [&header](const char* name, const auto& value, Change /*change*/) {
    header["options"][name] = as_json(value);
  });
  return header.dump(-1, ' ', true, Header::error_handler_t::replace);
}

void check_checkpoint_path(const Options& options) {
  const auto is_same = [](const std::string& a, const std::optional<std::string>& b) {
    std::error_code ignored;
    return b && std::filesystem::weakly_canonical(std::filesystem::absolute(a), ignored) ==
                    std::filesystem::weakly_canonical(std::filesystem::absolute(*b), ignored);
  };
  std::vector<std::string> outputs = options.output;
  if (options.report) outputs.push_back(*options.report);
  for (const std::string& path : outputs) {
    if (is_same(path, options.checkpoint) || is_same(path, options.resume))
      throw InputError(printable(path) + " is named both as a checkpoint and as an output");
  }
  if (!options.checkpoint) return;
  check_output_path(destination_of(options), *options.checkpoint);
  if (is_stream(*options.checkpoint))
    throw InputError(
        fmt::format("--checkpoint {}: it must be a plain file", quote(*options.checkpoint)));
}

Checkpoint::Checkpoint(const std::string& path) : archive_(sampler::Archive::open(path)) {
  (*archive_)(header_);
  archive_->require(Header::accept(header_));
}

Options Checkpoint::complete(Options options) const {
  try {
    const Header header = Header::parse(header_);
    for_each_saved_option(options, [&](const char* name, auto& value, Change change) {
      const Header saved = header.at("options").value(name, Header());
      const Header given = as_json(value);
      if (given.is_null() && !saved.is_null()) assign_json(value, saved);
      if (!given.is_null() && given != saved && change == Change::refused) {
        throw InputError(fmt::format(
            "{}: its run had {} --{}; leave that out, since a resumed run keeps its settings",
            printable(archive_->path()), saved.is_null() ? "no" : "another", name));
      }
    });
    if (options.ess == kAsCheckpointed) {
      options.ess = header.at("ess");
      if (!options.draws && !header.at("draws").is_null()) options.draws = header.at("draws");
    }
    if (header.at("predictive") && has_netcdf(destination_of(options))) options.predictive = true;
    const std::string backend = header.at("backend");
    if (options.backend == Backend::automatic && options.devices.empty()) {
      options.backend = backend == "reference"           ? Backend::reference
                        : backend == "cuda" && has_gpu() ? Backend::cuda
                                                         : Backend::cpu;
    }
  } catch (const Header::exception&) {
    archive_->require(false);
  }
  return options;
}

void Checkpoint::check(const problem::Problem& problem) const {
  const std::string path = printable(archive_->path());
  std::vector<std::string> differing;
  try {
    const Header header = Header::parse(header_);
    if (header.at("model").at("hash") != problem.fingerprint.model) {
      throw InputError(
          fmt::format("{} is a checkpoint of another model: {} was not the same as {} is now", path,
                      printable(header.at("model").at("name").get<std::string>()),
                      printable(problem.model.graph.source->name())));
    }
    std::map<std::string, std::uint64_t> saved = header.at("data");
    for (const auto& [name, hash] : problem.fingerprint.data) {
      const auto entry = saved.extract(name);
      if (entry.empty() || entry.mapped() != hash) differing.push_back(name);
    }
    for (const auto& [name, hash] : saved) differing.push_back(name);
  } catch (const Header::exception&) {
    archive_->require(false);
  }
  if (!differing.empty())
    throw InputError(fmt::format("{} is a checkpoint of other data: they differ in {}", path,
                                 list_some(differing)));
}

}  // namespace manywalk::commands
