#include "host/plan/rewrites/count_families.hpp"

#include <algorithm>
#include <boost/pending/disjoint_sets.hpp>
#include <map>
#include <unordered_map>

#include "host/graph/expressions/substitution.hpp"

namespace manywalk::plan {
namespace {

// A count with fewer values is listed, which is no dearer.
constexpr double kFewestCountValues = 13;

/// A binomial's size as a sum of counts less an offset, with any switch moved into its chance.
struct Thinning {
  std::vector<int> members;
  double offset;
  NodeId chance;
};

class FamilyFinder {
 public:
  FamilyFinder(const graph::Graph& graph, Algebra& algebra, std::span<const LoweredRandom> randoms)
      : algebra_(algebra),
        pool_(algebra.pool()),
        randoms_(randoms),
        has_count_(pool_.size()),
        is_spoiled_(pool_.size()) {
    for (const LoweredRandom& each : randoms) {
      if (!may_be_summed_count(graph, *each.random)) continue;
      numbers_[each.value] = static_cast<int>(found_.counts.size());
      found_.counts.push_back({&each});
      has_count_[each.value] = true;
    }
    for (NodeId node = 0; node < has_count_.size(); ++node) {
      for (const NodeId operand : pool_.operands(node))
        has_count_[node] = has_count_[node] || has_count_[operand];
    }
  }

  CountFamilies find() {
    for (const LoweredRandom& each : randoms_) {
      if (attach(each)) continue;
      spoil(each.value);
      for (const Formula& parameter : each.law.parameters) spoil(parameter.id);
      for (const NodeId bound : each.bounds) spoil(bound);
    }
    for (int i = 0; i < std::ssize(found_.counts); ++i) {
      if (found_.counts[i].total == kNoTotal) total_of({i});
    }
    gather_families();
    return std::move(found_);
  }

 private:
  void spoil(NodeId root) {
    graph::post_order(
        pool_, root, [this](NodeId node) { return !has_count_[node] || is_spoiled_[node]; },
        [this](NodeId node) { is_spoiled_[node] = true; });
  }

  [[nodiscard]] bool is_switch(NodeId node) const {
    const Range range = algebra_.range(node);
    return range.whole && range.low >= 0 && range.high <= 1 && !has_count_[node];
  }

  // Thinning z N by p is thinning N by z p.
  std::optional<Thinning> as_thinning(const Law& law) {
    NodeId size = law.parameters[1].id;
    NodeList chance{law.parameters[0].id};
    if (has_count_[chance[0]]) return std::nullopt;
    double multiple = 1;
    if (pool_[size].op == Op::sum && pool_[size].count == 1 && pool_[size].value == 0 &&
        !has_count_[size]) {
      multiple = pool_.weight(size);
      size = pool_.operand(size);
    }
    NodeList rest;
    for (const NodeId factor :
         pool_[size].op == Op::product ? pool_.copy_operands(size) : NodeList{size})
      (is_switch(factor) ? chance : rest).push_back(factor);
    if (rest.size() > 1) return std::nullopt;
    const Term whole{rest.empty() ? algebra_.number(1) : rest[0], multiple};
    const graph::LinearForm form = graph::flatten(pool_, {&whole, 1});
    Thinning thinning{{}, -form.constant, algebra_.apply(Op::product, chance)};
    for (const Term& term : form.terms) {
      const auto found = numbers_.find(term.node);
      if (found == numbers_.end() || term.weight != 1) return std::nullopt;
      thinning.members.push_back(found->second);
    }
    std::ranges::sort(thinning.members);
    const bool is_switched_off_late =
        chance.size() > 1 && !form.terms.empty() && form.constant != 0;
    return is_switched_off_late || !is_whole(form.constant) ? std::nullopt
                                                            : std::optional(thinning);
  }

  /// A count can belong to only one total.
  int total_of(const std::vector<int>& members) {
    const int known = found_.counts[members[0]].total;
    if (known != kNoTotal) return found_.totals[known].members == members ? known : kNoTotal;
    if (std::ranges::any_of(members, [this](int i) { return found_.counts[i].total != kNoTotal; }))
      return kNoTotal;
    for (const int i : members) found_.counts[i].total = static_cast<int>(found_.totals.size());
    found_.totals.push_back({members});
    return found_.counts[members[0]].total;
  }

  /// False if the random uses a count in some other way.
  bool attach(const LoweredRandom& each) {
    const auto own =
        each.random->unknown == graph::kNone ? numbers_.end() : numbers_.find(each.value);
    const bool is_count = own != numbers_.end();
    const bool reads_counts =
        std::ranges::any_of(each.law.parameters, [this](Formula f) { return has_count_[f.id]; });
    if (each.law.distribution != Distribution::binomial) return is_count && !reads_counts;
    if (!each.bounds.empty() || !(is_count || reads_counts)) return false;
    const std::optional<Thinning> thinning = as_thinning(each.law);
    if (!thinning) return false;
    if (thinning->members.empty()) {
      if (!is_count) return false;
      found_.counts[own->second].chance = thinning->chance;
      return (found_.counts[own->second].size = -thinning->offset) >= 0;
    }
    const int total = total_of(thinning->members);
    if (total == kNoTotal) return false;
    if (is_count && thinning->offset == 0) {
      found_.counts[own->second].chance = thinning->chance;
      found_.counts[own->second].parent = total;
      found_.totals[total].children.push_back(own->second);
      return true;
    }
    const double seen = pool_.is_constant(each.value) ? pool_[each.value].value : kNaN;
    if (!(seen >= 0 && is_whole(seen))) return false;
    found_.totals[total].sightings.push_back({&each, thinning->chance, thinning->offset, seen});
    return true;
  }

  /// Each offset must be what earlier sightings have removed.
  static bool find_hauls(CountTotal& total) {
    std::ranges::stable_sort(total.sightings, {},
                             [](const Sightings& s) { return std::pair(s.offset, s.seen); });
    for (const Sightings& each : total.sightings) {
      if (each.offset == 0) total.hauls.push_back(0);
      const auto haul = std::ranges::find(total.hauls, each.offset);
      if (haul == total.hauls.end()) return false;
      *haul += each.seen;
    }
    return true;
  }

  void gather_families() {
    std::vector<CountTotal>& totals = found_.totals;
    boost::disjoint_sets_with_storage<> kin(totals.size());
    for (const LatentCount& count : found_.counts) {
      if (count.parent != kNoTotal) kin.union_set(count.parent, count.total);
    }
    std::map<std::size_t, std::vector<int>> families;
    for (int i = 0; i < std::ssize(totals); ++i) families[kin.find_set(i)].push_back(i);
    for (auto& [root, family] : families) {
      std::ranges::sort(family, {}, [&totals](int i) { return totals[i].members.back(); });
      const auto is_sound = [this](int i) {
        CountTotal& total = found_.totals[i];
        const auto thinned =
            std::stable_partition(total.members.begin(), total.members.end(),
                                  [this](int k) { return found_.counts[k].parent == kNoTotal; });
        return total.members.end() - thinned <= 1 && find_hauls(total) &&
               std::ranges::none_of(total.members, [this](int k) {
                 return static_cast<bool>(is_spoiled_[found_.counts[k].own->value]);
               });
      };
      if (std::ranges::all_of(family, is_sound)) found_.families.push_back(std::move(family));
    }
  }

  Algebra& algebra_;
  const Pool& pool_;
  std::span<const LoweredRandom> randoms_;
  std::unordered_map<NodeId, int> numbers_;  // of the counts, by their variables
  std::vector<bool> has_count_;
  std::vector<bool> is_spoiled_;
  CountFamilies found_;
};

}  // namespace

bool may_be_summed_count(const graph::Graph& graph, const graph::Random& random) {
  const Distribution distribution = graph.distribution_of(random);
  return random.unknown != graph::kNone && random.lower == kNoNode && random.upper == kNoNode &&
         graph.unknowns[random.unknown].support.values() >= kFewestCountValues &&
         (distribution == Distribution::poisson || distribution == Distribution::binomial ||
          distribution == Distribution::negative_binomial);
}

CountFamilies find_count_families(const graph::Graph& graph, Algebra& algebra,
                                  std::span<const LoweredRandom> randoms) {
  return FamilyFinder(graph, algebra, randoms).find();
}

}  // namespace manywalk::plan
