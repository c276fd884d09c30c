#include "host/sampler/fit/derived_draws.hpp"

#include <array>
#include <numbers>
#include <random>

#include "host/support/parallel.hpp"

namespace manywalk::sampler {
namespace {

using graph::NodeId;
using graph::Op;

constexpr std::int64_t kDerivedAtOnce = 1 << 21;  // values
constexpr int kBundle = 8;  // draws, which share the cost of choosing an operation

using Bundle = std::array<double, kBundle>;

class BundleEvaluator {
 public:
  BundleEvaluator(const Derivation& derivation, std::span<const NodeId> order)
      : derivation_(derivation),
        pool_(*derivation.target.pool),
        order_(order),
        values_(pool_.size()) {}

  /// `rows` are consecutive draws, of which the first is draw `first` of the whole source.
  void run(std::span<const double> rows, std::int64_t count, std::int64_t first,
           std::span<double> results) {
    const std::size_t width = rows.size() / count;
    for (int lane = 0; lane < count; ++lane) draw_inputs(first + lane, lane);
    for (const NodeId id : order_) {
      const auto variable =
          static_cast<std::size_t>(pool_[id].op == Op::variable ? pool_[id].value : 0);
      if (pool_[id].op != Op::variable) {
        compute(id, count);
      } else if (variable < derivation_.columns.size()) {
        for (int lane = 0; lane < count; ++lane)
          values_[id][lane] = rows[lane * width + derivation_.columns[variable]];
      }
    }
    auto next = results.begin();
    for (int lane = 0; lane < count; ++lane) {
      for (const NodeId output : derivation_.outputs) *next++ = values_[output][lane];
    }
  }

 private:
  void draw_inputs(std::int64_t draw, int lane) {
    const plan::Target& target = derivation_.target;
    if (target.inputs.empty() && target.normal_inputs.empty()) return;
    std::mt19937_64 engine(mix_hash(mix_hash(derivation_.seed, 19), draw));
    const auto uniform = [&engine] { return (as_double(engine() >> 12U) + 0.5) * 0x1p-52; };
    for (const NodeId input : target.inputs) values_[input][lane] = uniform();
    for (const NodeId input : target.normal_inputs) {
      const double radius = std::sqrt(-2 * std::log(uniform()));
      values_[input][lane] = radius * std::cos(2 * std::numbers::pi * uniform());
    }
  }

  void compute(NodeId id, std::int64_t count) {
    const graph::Node& node = pool_[id];
    const auto operands = pool_.operands(id);
    Bundle result;
    result.fill(node.value);
    if (node.op == Op::sum) {
      for (std::size_t i = 0; i < operands.size(); ++i) {
        for (int lane = 0; lane < kBundle; ++lane)
          result[lane] += pool_.weight(id, i) * values_[operands[i]][lane];
      }
    } else if (node.op != Op::constant) {
      arguments_.resize(operands.size());
      for (int lane = 0; lane < count; ++lane) {
        for (std::size_t i = 0; i < operands.size(); ++i)
          arguments_[i] = values_[operands[i]][lane];
        result[lane] = graph::compute(node, arguments_, {});
      }
    }
    values_[id] = result;
  }

  const Derivation& derivation_;
  const graph::Pool& pool_;
  std::span<const NodeId> order_;
  std::vector<Bundle> values_;
  std::vector<double> arguments_;
};

void read_derived(const data::DrawSource& source, const Derivation& derivation,
                  const data::TileVisitor& visit) {
  const std::vector<bool> needed =
      graph::reachable_from(*derivation.target.pool, derivation.outputs);
  std::vector<NodeId> order;
  for (NodeId id = 0; id < needed.size(); ++id) {
    if (needed[id]) order.push_back(id);
  }
  const std::int64_t outputs = std::ssize(derivation.outputs);
  const std::int64_t most_rows =
      std::max<std::int64_t>(kBundle, kDerivedAtOnce / std::max<std::int64_t>(1, outputs));
  // Each thread holds every node, so a huge model gets fewer.
  const auto threads = static_cast<int>(
      std::clamp<std::int64_t>((1 << 23) / (std::ssize(needed) + 1), 1, derivation.threads));
  std::vector<BundleEvaluator> evaluators(threads, {derivation, order});
  std::vector<double> results;
  source.read([&](const data::DrawTile& tile) {
    const std::int64_t total = tile.chains * tile.draws;
    const std::int64_t width = std::ssize(tile.values) / total;
    for (std::int64_t row = 0, taken = 0; row < total; row += taken) {
      const std::int64_t chains =
          most_rows >= tile.draws ? std::min(most_rows, total - row) / tile.draws : 1;
      taken = most_rows >= tile.draws ? chains * tile.draws
                                      : std::min(most_rows, tile.draws - row % tile.draws);
      const std::int64_t chain = tile.first_chain + row / tile.draws;
      const std::int64_t draw = tile.first_draw + row % tile.draws;
      results.resize(taken * outputs);
      parallel_for(threads, threads, [&](std::int64_t thread) {
        for (std::int64_t at = thread * kBundle; at < taken;
             at += std::int64_t{threads} * kBundle) {
          const std::int64_t count = std::min<std::int64_t>(kBundle, taken - at);
          evaluators[thread].run(tile.values.subspan((row + at) * width, count * width), count,
                                 chain * source.draws + draw + at,
                                 std::span(results).subspan(at * outputs));
        }
      });
      visit({chain, chains, draw, taken / chains, results});
    }
  });
}

}  // namespace

data::DrawSource derive(const data::DrawSource& source, const Derivation& derivation) {
  return {source.chains, source.draws, source.stride,
          [source, derivation](const data::TileVisitor& visit) {
            read_derived(source, derivation, visit);
          }};
}

}  // namespace manywalk::sampler
