// Property tests: on random small models, the rewritten density and the generated code agree with
// the graph's plain evaluator.
#include <fmt/format.h>

#include <numeric>

#include "host/backends/cpu.hpp"
#include "host/emit/emit.hpp"
#include "host/sampler/starts/starts.hpp"
#include "host/sampler/warmup/tuner.hpp"
#include "tests/harness/random_models.hpp"

namespace manywalk::test {
namespace {

problem::Problem plan_for(const Options& options, plan::PlanOptions plan,
                          const emit::EmitOptions& emitted = {}) {
  Strings warnings;
  problem::Problem problem = problem::prepare(options, problem::Purpose::sample, 1, warnings);
  plan.walked.assign(problem.model.graph.unknowns.size(), true);
  plan.monitors = {problem.model.graph.unknowns[0].node};
  plan.blocking = plan::Blocking::componentwise;
  problem.plan = make_plan(problem.model.graph, plan);
  emit_plan(problem.plan, emitted);
  problem.move_of.resize(problem.coordinates());
  std::iota(problem.move_of.begin(), problem.move_of.end(), 0);
  problem.axis_of.assign(problem.coordinates(), problem::kNoIndex);
  return problem;
}

/// The graph's log density at the coordinates, with their Jacobians, summed over what was summed
/// out.
double oracle(const problem::Problem& problem, const std::vector<double>& point) {
  const graph::Graph& graph = problem.model.graph;
  graph::Evaluator evaluate = graph.evaluator();
  double log_jacobian = 0;
  for (std::size_t i = 0; i < point.size(); ++i) {
    const plan::Coordinate& c = problem.plan.target.coordinates[i];
    const double u = point[i];
    const double p = 1 / (1 + std::exp(-u));
    const double values[] = {u, c.support.low + std::exp(u), c.support.high - std::exp(-u),
                             c.support.low + (c.support.high - c.support.low) * p};
    const double jacobians[] = {0, u, -u, std::log(p * (1 - p))};
    evaluate.set(c.unknown, values[static_cast<int>(c.transform)]);
    log_jacobian += jacobians[static_cast<int>(c.transform)];
  }
  const std::function<double(std::size_t)> total = [&](std::size_t next) {
    double sum = 0;
    if (next == problem.plan.target.summed_out.size()) {
      for (const graph::Random& random : graph.randoms) sum += graph.log_density(random, evaluate);
      for (graph::NodeId node = 0; node < graph.pool.size(); ++node) {
        // The oracle computes 1 - p as written, and so loses the digits that the rewrites keep.
        const graph::Op op = graph.pool[node].op;
        const bool is_link = op == graph::Op::ilogit || op == graph::Op::expm1 ||
                             op == graph::Op::special || op == graph::Op::sum;
        if (is_link && std::abs(1 - std::abs(evaluate(node))) < 1e-7 &&
            (op != graph::Op::sum || !is_whole(evaluate(node))))
          return kNaN;
      }
      return std::isnan(sum) ? 0 : std::exp(sum);
    }
    const std::uint32_t unknown = problem.plan.target.summed_out[next];
    if (!graph.unknowns[unknown].support.is_bounded()) return kNaN;  // sums_test has these
    for (int k = 0; k < graph.unknowns[unknown].support.values(); ++k) {
      evaluate.set(unknown, k);
      sum += total(next + 1);
    }
    return sum;
  };
  return std::log(total(0)) + log_jacobian;
}

double rewritten(const problem::Problem& problem, const std::vector<double>& point) {
  const plan::Plan& plan = problem.plan;
  graph::Evaluator evaluate(*plan.target.pool, plan.target.variables);
  for (std::size_t i = 0; i < point.size(); ++i)
    evaluate.set(plan.target.coordinates[i].unknown, point[i]);
  double sum = 0;
  for (const int slot : plan.density_slots) sum += evaluate(plan.statements.at_slot(slot).node);
  return sum;
}

std::vector<std::vector<double>> points_of(const problem::Problem& problem) {
  return sampler::find_starts(problem, {{}}, 2, 1).points;
}

TEST(RandomModels, EachRewriteKeepsTheDensityRatio) {
  int compared = 0;
  for (int seed = 0; seed < 400; ++seed) {
    const Options options = random_model(seed);
    // None, each alone, and all.
    for (const int passes : {0, 1, 2, 4, 8, 16, 31}) {
      plan::PlanOptions plan;
      plan.rewrites = {(passes & 1) != 0, (passes & 2) != 0,  (passes & 4) != 0,
                       (passes & 8) != 0, (passes & 16) != 0, false};
      plan.scale = seed % 2 == 0 ? plan::ScaleChoice::natural : plan::ScaleChoice::unconstrained;
      const problem::Problem problem = plan_for(options, plan);
      const auto points = points_of(problem);
      const double before = oracle(problem, points[0]);
      const double after = oracle(problem, points[1]);
      if (!(before > -300 && after > -300)) continue;  // the oracle's own digits run out
      ++compared;
      ASSERT_NEAR(rewritten(problem, points[1]) - rewritten(problem, points[0]), after - before,
                  1e-6)
          << passes << *options.model_text;
    }
  }
  EXPECT_GT(compared, 1500);
}

class GeneratedCode : public ::testing::TestWithParam<int> {};

// Chain 0 holds one point, and chain i + 1 the same with coordinate i moved.
TEST_P(GeneratedCode, GivesEachUpdateTheEvaluatorsRatio) {
  const int seed = GetParam();
  const Options options = random_model(1000 + seed);
  plan::PlanOptions plan;
  if (seed % 2 == 0) plan.rewrites = {false, false, false, false, false};
  plan.rewrites.integrate = false;
  const problem::Problem problem = plan_for(options, plan, {seed % 4 < 2 ? 0 : 1e9});
  const auto points = points_of(problem);
  const auto kernel = make_tiled_kernel(
      problem.plan,
      backends::tile_for_cpu(problem.plan, {seed % 3 == 0 ? Backend::cpu : Backend::reference}));
  sampler::Control control;
  const int chains = problem.coordinates() + 1;
  sampler::Ensemble ensemble(problem, *kernel, {chains, 1, 0}, control);
  const auto point_of = [&](int chain) {
    const std::vector<double> state = ensemble.slots(0, chains - 1, chains);
    std::vector<double> point;
    for (std::size_t i = chain; i < state.size(); i += chains) point.push_back(state[i]);
    return point;
  };
  ensemble.place([&](int coordinate, std::int64_t chain) {
    return points[chain == coordinate + 1 ? 1 : 0][coordinate];
  });
  for (int i = 0; i + 1 < chains; ++i) {
    double ratio = 0;
    for (const kernel::Run& run : problem.plan.moves[i].runs) {
      for (int slot = run.first; run.role == kernel::kDensity && slot < run.first + run.count;
           ++slot) {
        ratio += ensemble.slots(slot, 1, chains)[i + 1] - ensemble.slots(slot, 1, chains)[0];
      }
    }
    const double expected = oracle(problem, point_of(i + 1)) - oracle(problem, point_of(0));
    if (std::isfinite(expected)) EXPECT_NEAR(ratio, expected, 1e-6) << *options.model_text;
  }

  // After many acceptances and rejections the caches must still be those of the state.
  const sampler::Tuner tuner(problem, {}, false);
  tuner.setting().apply_to(ensemble);
  ASSERT_EQ(ensemble.iterate(50, false), 50);
  for (int chain = 0; chain < chains; ++chain) {
    const double expected = rewritten(problem, point_of(chain));
    EXPECT_NEAR(ensemble.log_densities(chains)[chain], expected, 1e-9 * (1 + std::abs(expected)))
        << *options.model_text;
  }
}

INSTANTIATE_TEST_SUITE_P(RandomModels, GeneratedCode, ::testing::Range(0, 48));

}  // namespace
}  // namespace manywalk::test
