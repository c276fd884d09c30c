#include "host/sampler/round_off.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cfloat>

#include "host/support/text.hpp"

namespace manywalk::sampler {
namespace {

constexpr std::int64_t kChainsCompared = 32;
// Noise of sd s in a log ratio widens or narrows a posterior by a share of order s^2, or s at
// worst.
constexpr double kMostNoise = 0.01;
constexpr double kCoarsestGrid = 0.01;  // in posterior sds

/// The sd of the error in a log acceptance ratio, for the move where that is largest.
double ratio_noise(const Problem& problem, Ensemble& ensemble, bool is_single) {
  const plan::Plan& plan = problem.plan;
  const std::int64_t chains = is_single ? std::min(ensemble.size(), kChainsCompared) : 1;
  const int first = plan.statements.first_slot;
  const std::vector<double> held =
      ensemble.slots(0, first + static_cast<int>(plan.statements.list.size()), chains);
  std::vector<double> variances(plan.statements.list.size());
  graph::Evaluator evaluate(*plan.target.pool, plan.target.variables, problem.model.graph.external);
  for (std::int64_t chain = 0; chain < chains; ++chain) {
    std::vector<double> values(plan.target.variables, kNaN);
    for (int i = 0; i < problem.coordinates(); ++i)
      values[plan.target.coordinates[i].unknown] = held[i * chains + chain];
    evaluate.set_all(std::move(values));
    for (const int slot : plan.density_slots) {
      const double value = held[slot * chains + chain];
      // Doubles have nothing better to be compared with, but cannot beat their own spacing.
      const double error =
          is_single ? value - evaluate(plan.statements.at_slot(slot).node) : value * DBL_EPSILON;
      variances[slot - first] += square(error) / as_double(chains);
    }
  }
  double worst = 0;
  for (const plan::PlannedMove& planned : plan.moves) {
    double variance = 0;
    for (const kernel::Run& run : planned.runs) {
      for (int slot = run.first; slot < run.first + run.count; ++slot)
        variance += 2 * variances[slot - first];
    }
    worst = std::max(worst, std::isnan(variance) ? kInfinity : std::sqrt(variance));
  }
  return worst;
}

}  // namespace

std::optional<std::string> check_round_off(const Problem& problem, Ensemble& ensemble,
                                           Precision precision,
                                           const std::vector<ParameterSummary>& parameters) {
  const bool is_single = precision == Precision::single;
  const std::string context =
      fmt::format("{} in {} precision", kRoundOffWarning, is_single ? "single" : "double");
  const char* remedy = is_single ? "use --precision double" : "centre and scale the data";
  if (const double noise = ratio_noise(problem, ensemble, is_single); noise > kMostNoise) {
    return fmt::format(
        "{} puts errors of about {:.2g} into log acceptance ratios, which can bias the posterior; "
        "{}",
        context, noise, remedy);
  }
  std::vector<std::string> coarse;
  for (std::size_t i = 0; i < parameters.size(); ++i) {
    const ParameterSummary& parameter = parameters[i];
    const double spacing = std::abs(parameter.mean) * (is_single ? FLT_EPSILON : DBL_EPSILON);
    const bool is_continuous =
        !problem.plan.target.algebra->range(problem.plan.target.monitors[i]).has_atoms;
    // A stuck walk also has no spread, but then it has no acceptances either.
    const bool varies = parameter.sd > 0 || parameter.acceptance > 0;
    // A few chains that lag behind widen the sd of a walk, but not its quantiles.
    const double spread = parameter.acceptance > 0
                              ? std::fmin(parameter.sd, (parameter.q97_5 - parameter.q2_5) / 2)
                              : parameter.sd;
    if (is_continuous && varies && spacing > kCoarsestGrid * spread)
      coarse.push_back(parameter.name);
  }
  if (coarse.empty()) return std::nullopt;
  return fmt::format("{} leaves too few distinct values of {} within its posterior; {}", context,
                     list_some(coarse), remedy);
}

}  // namespace manywalk::sampler
