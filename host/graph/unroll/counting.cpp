// The parts of Unroller that see a model pass a limit long before they would reach it.
#include <fmt/format.h>

#include <algorithm>

#include "host/graph/unroll/unroller.hpp"
#include "host/support/text.hpp"

namespace manywalk::graph {
namespace {

using language::ExpressionKind;
using language::StatementKind;

constexpr double kFirstProjection = 0.02;  // of a limit

bool has_range_with(const language::Block& block, const std::string& counter) {
  return std::ranges::any_of(block, [&counter](const language::Statement& each) {
    return each.kind == StatementKind::loop &&
           (mentions(each.value, counter) || has_range_with(each.body, counter));
  });
}

}  // namespace

void Unroller::count_ahead(const language::Block& block) {
  const std::int64_t reads = reads_;
  const std::size_t scopes = graph_.scopes.size();
  Tally tally;
  try {
    count(block, kNone, 1, tally);
  } catch (const NotYet&) {
    // The rest is counted as it is placed.
  }
  graph_.scopes.resize(scopes);
  reads_ = reads;
}

void Unroller::count(const language::Block& block, std::uint32_t scope, double times,
                     Tally& tally) {
  for (const Statement& statement : block) {
    const Site site{statement.target.offset, scope};
    if (statement.kind != StatementKind::loop) {
      if ((tally.relations += times) > as_double(kMostRelations)) refuse_relations(site);
      continue;
    }
    if (statement.value.kind != ExpressionKind::range) continue;
    const auto [first, last] = range_ends(statement.value, scope);
    const double turns = std::max(0.0, last - first + 1);
    if ((tally.turns += times * turns) > as_double(kMostLoopTurns)) refuse_turns(site);
    const bool varies = has_range_with(statement.body, statement.target.name);
    const auto inner = static_cast<std::uint32_t>(graph_.scopes.size());
    graph_.scopes.push_back({scope, counter_of(statement), first});
    for (std::int64_t turn = 0; as_double(turn) < (varies ? turns : std::min(turns, 1.0)); ++turn) {
      graph_.scopes[inner].value = first + as_double(turn);
      count(statement.body, inner, varies ? times : times * turns, tally);
    }
    graph_.scopes.pop_back();
  }
}

double Unroller::share_of_limits() const {
  const Node& last = graph_.pool[static_cast<NodeId>(graph_.pool.size() - 1)];
  return std::max(as_double(graph_.pool.size()) / as_double(kMostNodes),
                  as_double(last.first) / as_double(kMostOperands));
}

// Equal expressions are one node, so only unrolling tells the size. Each relation is taken to go on
// growing the graph as it did while that last doubled.
void Unroller::resolve_all() {
  constexpr double kSafety = 1.25;
  struct Growth {
    double share = 0;
    double instances = 0;
  };
  std::unordered_map<const Statement*, Growth> growths;
  double next_projection = kFirstProjection;
  double share = 0;
  for (std::uint32_t instance = 0; instance < instances_.size(); ++instance) {
    resolve_from_the_top(instance);
    const double before = std::exchange(share, graph_.pool.size() > 0 ? share_of_limits() : 0);
    if (before < next_projection / 2) continue;
    Growth& growth = growths[instances_[instance].statement];
    growth = {growth.share + share - before, growth.instances + 1};
    if (share < next_projection) continue;
    double projected = share;
    for (const Instance& later : std::span(instances_).subspan(instance + 1)) {
      const auto found = growths.find(later.statement);
      if (later.progress != Progress::done && found != growths.end() &&
          found->second.instances >= 16)
        projected += found->second.share / found->second.instances;
    }
    if (projected > kSafety) {
      graph_.fail(site_of(instances_[instance]),
                  fmt::format("the model is too large: it would unroll to {:.1f} times the limit "
                              "of {} operations or {} operands",
                              projected, kMostNodes, kMostOperands));
    }
    growths.clear();
    next_projection = 2 * share;
  }
}

}  // namespace manywalk::graph
