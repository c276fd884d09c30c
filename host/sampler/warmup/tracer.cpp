#include "host/sampler/warmup/tracer.hpp"

#include "host/diagnostics/exact.hpp"
#include "host/sampler/starts/dispersal.hpp"

namespace manywalk::sampler {
namespace {

constexpr std::size_t kMostTraced = 500;

}  // namespace

void Tracer::observe(std::vector<double> state) {
  iterations_.push_back(iteration_);
  states_.push_back(std::move(state));
  due_ = iteration_ + (iteration_ < 64 ? 1 : iteration_ / 24);
}

WarmupTrace Tracer::trace(const Problem& problem) const {
  const plan::Target& target = problem.plan.target;
  WarmupTrace result{
      chains_, iterations_,
      std::vector<std::vector<double>>(std::min(problem.monitors.size(), kMostTraced))};
  graph::Evaluator evaluate(*target.pool, target.variables, problem.model.graph.external);
  Dispersal random(problem.model.graph, 0);  // for the nodes that are simulated
  for (const std::vector<double>& state : states_) {
    for (std::int64_t chain = 0; chain < chains_; ++chain) {
      std::vector<double> values(target.variables);
      const auto value_of = [&](graph::NodeId input) -> double& {
        return values[static_cast<std::size_t>((*target.pool)[input].value)];
      };
      for (const graph::NodeId input : target.inputs) value_of(input) = random.uniform();
      for (const graph::NodeId input : target.normal_inputs)
        value_of(input) = diagnostics::normal_quantile(random.uniform());
      for (int i = 0; i < problem.coordinates(); ++i)
        values[target.coordinates[i].unknown] = state[i * chains_ + chain];
      evaluate.set_all(std::move(values));
      for (std::size_t i = 0; i < result.values.size(); ++i)
        result.values[i].push_back(evaluate(target.monitors[i]));
    }
  }
  return result;
}

}  // namespace manywalk::sampler
