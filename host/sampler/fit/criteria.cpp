#include "host/sampler/fit/criteria.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/diagnostics/leave_one_out.hpp"
#include "host/sampler/fit/derived_draws.hpp"
#include "host/support/parallel.hpp"
#include "host/support/text.hpp"

namespace manywalk::sampler {
namespace {

struct Abandoned : std::exception {};

std::string names_of_arrays(const Problem& problem, const std::vector<std::uint32_t>& arrays) {
  std::vector<std::string> names;
  names.reserve(arrays.size());
  for (const std::uint32_t array : arrays) names.push_back(problem.model.graph.arrays[array].name);
  return list_some(names);
}

void score_observations(const Problem& problem, const data::DrawSource& draws, int threads,
                        const Limits& limits, double most_bytes, Criteria& criteria) {
  constexpr std::int64_t kNeighbours = 64;  // observations that one thread tallies together
  const plan::Likelihoods& likelihoods = *problem.fit.likelihoods;
  const std::int64_t count = std::ssize(likelihoods.names);
  const auto at_once = std::max<std::int64_t>(
      1, static_cast<std::int64_t>(most_bytes /
                                   as_double(8 * diagnostics::tail_length(criteria.draws) + 128)));
  Progress progress{"comparing", 0, divide_up(count, at_once) * criteria.draws};
  criteria.pointwise.resize(count);
  for (std::int64_t first = 0; first < count; first += at_once) {
    const std::int64_t width = std::min(at_once, count - first);
    std::vector<diagnostics::ObservationTally> tallies(
        width, diagnostics::ObservationTally(criteria.draws));
    const auto outputs = std::span(likelihoods.target.monitors).subspan(first, width);
    derive(draws, {likelihoods.target, outputs, problem.fit.columns, 0, threads})
        .read([&](const data::DrawTile& tile) {
          if (limits.stop != nullptr && *limits.stop) throw Abandoned();
          parallel_for(divide_up(width, kNeighbours), threads, [&](std::int64_t part) {
            for (std::int64_t row = 0; row < tile.chains * tile.draws; ++row) {
              for (std::int64_t i = part * kNeighbours;
                   i < std::min(width, (part + 1) * kNeighbours); ++i)
                tallies[i].observe(tile.values[row * width + i]);
            }
          });
          progress.done += tile.chains * tile.draws;
          if (limits.on_progress) limits.on_progress(progress);
        });
    parallel_for(width, threads, [&](std::int64_t i) {
      criteria.pointwise[first + i].name = likelihoods.names[first + i];
      tallies[i].score(criteria.pointwise[first + i]);
    });
  }
}

void warn_of_criteria(const Problem& problem, SampleResult& result) {
  std::vector<std::string> unreliable;
  std::vector<std::string> undefined;
  for (const ObservationScore& each : result.criteria->pointwise) {
    if (each.pareto_k > diagnostics::kMostParetoK && std::isfinite(each.pareto_k))
      unreliable.push_back(each.name);
    if (std::isnan(each.elpd_loo)) undefined.push_back(each.name);
  }
  if (!unreliable.empty()) {
    result.warnings.push_back(fmt::format(
        "the Pareto k is above {} for {} ({}), so LOO and WAIC are too optimistic there; such data "
        "are outliers, or have a parameter to themselves",
        diagnostics::kMostParetoK, counted(std::ssize(unreliable), "observation"),
        list_some(unreliable)));
  }
  if (!undefined.empty())
    result.warnings.push_back(
        "LOO and WAIC are undefined: there are too few draws, or the likelihood is zero or "
        "infinite in some, for " +
        list_some(undefined));
  if (const auto& held = problem.fit.likelihoods->held_arrays; !held.empty()) {
    result.warnings.push_back(fmt::format(
        "LOO and WAIC take the unknowns {} as given, since they could not be summed out one "
        "observation at a time; that can flatter a model",
        names_of_arrays(problem, held)));
  }
}

}  // namespace

void add_criteria(const Problem& problem, const data::DrawSource& draws, int threads,
                  const Limits& limits, SampleResult& result, double most_bytes) {
  Criteria criteria{.draws = draws.chains * draws.draws};
  const auto deviance =
      std::find_if(result.parameters.rbegin(), result.parameters.rend(),
                   [](const ParameterSummary& each) { return each.name == "deviance"; });
  criteria.mean_deviance = deviance->mean;
  criteria.pd = square(deviance->sd) / 2;
  criteria.dic = criteria.mean_deviance + criteria.pd;
  const auto& summed = problem.fit.likelihoods->summed_arrays;
  criteria.unit = summed.empty()
                      ? "an observed node"
                      : fmt::format("all the data that share their unknown {}, which is summed out",
                                    names_of_arrays(problem, summed));
  try {
    score_observations(problem, draws, threads, limits, most_bytes, criteria);
  } catch (const Abandoned&) {
    result.warnings.emplace_back(
        "the run was interrupted before DIC, WAIC and LOO were worked out");
    return;
  }
  diagnostics::add_up(criteria);
  result.criteria = std::move(criteria);
  warn_of_criteria(problem, result);
}

// Each stored draw is paired with the one half of the store away, which is of another chain.
std::vector<NodePenalty> find_penalties(const Problem& problem, const SampleResult& result,
                                        int threads) {
  const plan::FitFormulas& formulas = *problem.fit.penalties;
  const std::vector<std::vector<double>>& stored = result.stored.values;
  const std::int64_t count = result.stored.chains * result.stored.draws;
  std::vector<int> columns = problem.fit.columns;
  for (const int column : problem.fit.columns)
    columns.push_back(column + static_cast<int>(stored.size()));
  const auto read_pairs = [&](const data::TileVisitor& visit) {
    constexpr std::int64_t kPairsAtOnce = 256;
    for (std::int64_t first = 0; first < count; first += kPairsAtOnce) {
      std::vector<double> rows;
      for (std::int64_t i = first; i < std::min(count, first + kPairsAtOnce); ++i) {
        for (const std::int64_t draw : {i, (i + count / 2) % count}) {
          for (const std::vector<double>& values : stored) rows.push_back(values[draw]);
        }
      }
      visit({0, 1, first, std::min(kPairsAtOnce, count - first), rows});
    }
  };
  std::vector<NodePenalty> penalties(formulas.names.size());
  std::vector<double> shifts(penalties.size(), kInfinity);
  std::vector<double> weights(penalties.size());
  derive({1, count, 1, read_pairs},
         {formulas.target, formulas.target.monitors, columns, result.run.seed, threads})
      .read([&](const data::DrawTile& tile) {
        for (std::size_t at = 0; at < tile.values.size(); at += 3) {
          const std::size_t i = at / 3 % penalties.size();
          const double both = tile.values[at] + tile.values[at + 1];
          const double gain = tile.values[at + 2];
          penalties[i].deviance -= both / as_double(count);
          penalties[i].variance +=
              square(tile.values[at] - tile.values[at + 1]) / (2 * as_double(count));
          penalties[i].pd += gain / as_double(count);
          // Weighing a pair by 1 / its likelihoods leaves the node out of the posterior.
          const double shift = std::min(shifts[i], both);
          const double kept = std::exp(shift - std::exchange(shifts[i], shift));
          weights[i] = kept * weights[i] + std::exp(shift - both);
          penalties[i].popt = kept * penalties[i].popt + 2 * gain * std::exp(shift - both);
        }
      });
  for (std::size_t i = 0; i < penalties.size(); ++i) {
    penalties[i].name = formulas.names[i];
    penalties[i].popt /= weights[i];
  }
  return penalties;
}

}  // namespace manywalk::sampler
