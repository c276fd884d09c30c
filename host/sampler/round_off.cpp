#include "host/sampler/round_off.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cfloat>

#include <deque>
#include <random>
#include "host/support/text.hpp"

namespace manywalk::sampler {
namespace {

constexpr std::int64_t kChainsCompared = 32;
constexpr std::int64_t kMostNodesCompared = 1 << 22;
// Noise of sd s in a log ratio widens or narrows a posterior by a share of order s^2, or s at
// worst.
constexpr double kMostNoise = 0.01;
constexpr double kCoarsestGrid = 0.01;  // in posterior sds

/// The sd of the error in a log acceptance ratio, for the move where that is largest.
double ratio_noise(const Problem& problem, Ensemble& ensemble, bool is_single) {
  const plan::Plan& plan = problem.plan;
  const auto affordable = std::clamp<std::int64_t>(
      kMostNodesCompared / static_cast<std::int64_t>(plan.target.pool->size()), 2, kChainsCompared);
  const std::int64_t chains = is_single ? std::min(ensemble.size(), affordable) : 1;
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

/// Whether a monitor stays put, but for rounding, when every unknown moves a long way.
class ConstantFinder {
 public:
  ConstantFinder(const Problem& problem, Ensemble& ensemble) : target_(problem.plan.target) {
    const std::vector<double> state = ensemble.slots(0, problem.coordinates(), 1);
    std::mt19937_64 engine(1);  // NOLINT(cert-msc32-c,cert-msc51-cpp): any irregular numbers do
    const auto share = [&engine] { return 0.1 + 0.8 * as_double(engine() >> 11U) * 0x1p-53; };
    for (int i = 0; i < 3; ++i) {
      std::vector<double> values(target_.variables);
      std::ranges::generate(values, share);
      for (int k = 0; k < problem.coordinates(); ++k) {
        double& value = values[target_.coordinates[k].unknown];
        const graph::Range& support = target_.coordinates[k].support;
        value = problem.is_real(k) ? state[k] + value * (0.1 + 0.01 * std::abs(state[k]))
                                   : std::clamp(state[k] + i - 1, support.low, support.high);
      }
      points_.emplace_back(*target_.pool, target_.variables, problem.model.graph.external)
          .set_all(std::move(values));
    }
  }

  [[nodiscard]] bool is_constant(std::size_t monitor) {
    const graph::NodeId node = target_.monitors[monitor];
    const double first = points_[0](node);
    return std::ranges::all_of(points_, [&](graph::Evaluator& at) {
      return std::abs(at(node) - first) <= 1e-12 * std::abs(first);
    });
  }

 private:
  const plan::Target& target_;
  std::deque<graph::Evaluator> points_;
};

}  // namespace

void settle_constants(const Problem& problem, Ensemble& ensemble, Precision precision,
                      std::vector<ParameterSummary>& parameters,
                      std::vector<diagnostics::Evidence>& evidence) {
  const double rounding = 64 * (precision == Precision::single ? FLT_EPSILON : DBL_EPSILON);
  const plan::Target& target = problem.plan.target;
  std::optional<ConstantFinder> finder;
  for (std::size_t i = 0; i < parameters.size(); ++i) {
    ParameterSummary& p = parameters[i];
    const bool is_suspect = p.sd > 0 && p.sd < rounding * std::abs(p.mean) &&
                            problem.monitors[i].coordinate == kNoIndex &&
                            !target.algebra->range(target.monitors[i]).has_atoms;
    if (!is_suspect) continue;
    if (!finder) finder.emplace(problem, ensemble);
    if (!finder->is_constant(i)) continue;
    const double x = p.mean;
    p = {.name = p.name,
         .mean = x,
         .sd = 0,
         .mode = x,
         .q2_5 = x,
         .q50 = x,
         .q97_5 = x,
         .hdi_low = x,
         .hdi_high = x};
    evidence[i] = {};
  }
}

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
