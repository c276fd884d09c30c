#include "host/sampler/starts/starts.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "host/graph/faults.hpp"
#include "host/problem/sizing.hpp"
#include "host/sampler/starts/repair.hpp"
#include "host/support/text.hpp"

namespace manywalk::sampler {
namespace {

using graph::Evaluator;
using graph::Graph;
using graph::NodeId;
using graph::Random;
using problem::GivenStart;
using problem::GivenValue;

// Narrower ones rescue steep links; wider ones reach a support that lies far out.
constexpr std::array kSpreads{1.0, 0.25, 1.0, 0.05, 0.005, 0.0, 2.0, 4.0, 1.0, 8.0, 0.5, 1.0};

class StartFinder {
 public:
  StartFinder(const Problem& problem, const GivenStart& given, const Control& control)
      : graph_(problem.model.graph),
        target_(problem.plan.target),
        given_(given),
        control_(control),
        evaluate_(graph_.evaluator()),
        evaluate_target_(*target_.pool, target_.variables, graph_.external),
        free_(graph_.unknowns.size()),
        repair_(graph_, checked_randoms(true), control) {
    // A start far less likely than the centre of the priors, as under a steep link, is narrowed.
    Dispersal dispersal(graph_, 0);
    draw_all(dispersal, 0);
    const double density = log_density(coordinates());
    if (std::isfinite(density)) worst_sane_ = density - 1000 * (10 + std::abs(density));
  }

  std::vector<double> find(std::uint64_t seed) {
    Dispersal dispersal(graph_, seed);
    const Random* fault = nullptr;
    std::optional<std::vector<double>> extreme;
    for (const double spread : kSpreads) {
      if (std::exchange(has_tried_, true) && control_.should_stop()) break;
      draw_all(dispersal, spread);
      std::vector<double> point = coordinates();
      // Drawn values lie in their supports, so the rewritten density, which is far cheaper than the
      // graph's, can vouch for them. Given ones need not.
      double density = given_.empty() ? log_density(point) : kNaN;
      fault = nullptr;
      if (!std::isfinite(density)) {
        fault = repair_.run(evaluate_, free_, dispersal);
        if (fault != nullptr && !has_free_unknown(*fault)) break;
        if (fault != nullptr) continue;
        density = log_density(point = coordinates());
      }
      if (!std::isfinite(density) && !target_.summed_out.empty()) {
        // Values at which one state of the summed-out unknowns is possible make their sum positive.
        if (full_repair().run(evaluate_, free_, dispersal) == nullptr)
          density = log_density(point = coordinates());
      }
      if (!std::isfinite(density)) continue;
      check_symmetries(graph_, evaluate_);
      if (density >= worst_sane_) return *(found_ = std::move(point));
      if (!extreme) extreme = std::move(point);
    }
    if (extreme) return *extreme;
    if (found_) return *found_;
    refuse(fault, dispersal);
  }

  double log_density(const std::vector<double>& point) {
    std::vector<double> values(target_.variables, kNaN);
    for (std::size_t i = 0; i < point.size(); ++i)
      values[target_.coordinates[i].unknown] = point[i];
    evaluate_target_.set_all(std::move(values));
    double sum = target_.is_impossible ? -kInfinity : 0;
    for (const graph::Term& term : target_.terms) sum += term.weight * evaluate_target_(term.node);
    return sum;
  }

 private:
  /// The randoms in the chains' density. Those that read a summed-out unknown need no value of it.
  std::vector<std::uint32_t> checked_randoms(bool skips_summed_out) {
    std::vector<bool> walked(graph_.unknowns.size());
    for (const plan::Coordinate& coordinate : target_.coordinates)
      walked[coordinate.unknown] = true;
    std::vector<bool> loose(graph_.pool.size());
    for (const std::uint32_t unknown : target_.integrated) walked[unknown] = true;
    for (const std::uint32_t unknown : target_.summed_out) {
      walked[unknown] = true;
      loose[graph_.unknowns[unknown].node] =
          skips_summed_out && given_for(graph_.randoms[graph_.unknowns[unknown].random]) == nullptr;
    }
    for (NodeId node = 0; node < loose.size() && !target_.summed_out.empty(); ++node) {
      for (const NodeId operand : graph_.pool.operands(node))
        loose[node] = loose[node] || loose[operand];
    }
    const auto is_loose = [&loose](NodeId node) { return node != graph::kNoNode && loose[node]; };
    std::vector<std::uint32_t> checked;
    drawn_.clear();
    for (std::uint32_t number = 0; number < graph_.randoms.size(); ++number) {
      const Random& random = graph_.randoms[number];
      if (random.unknown != graph::kNone && !walked[random.unknown]) continue;
      if (random.unknown != graph::kNone) drawn_.push_back(&random);
      if (!is_loose(random.density) && !is_loose(random.lower) && !is_loose(random.upper))
        checked.push_back(number);
    }
    return checked;
  }

  Repair& full_repair() {
    return full_repair_ ? *full_repair_
                        : full_repair_.emplace(graph_, checked_randoms(false), control_);
  }

  [[nodiscard]] const GivenValue* given_for(const Random& random) const {
    const auto found = given_.find({random.element.array, random.element.offset});
    return found == given_.end() ? nullptr : &found->second;
  }

  void draw_all(Dispersal& dispersal, double spread) {
    evaluate_.set_all(std::vector<double>(graph_.unknowns.size(), 1.0));
    for (const Random* random : drawn_) {
      const GivenValue* given = given_for(*random);
      const graph::Unknown& unknown = graph_.unknowns[random->unknown];
      free_[random->unknown] = given == nullptr || (unknown.auxiliary && unknown.support.whole);
      if (free_[random->unknown]) {
        evaluate_.set_fresh(random->unknown, dispersal.draw(*random, evaluate_, spread));
      } else if (unknown.auxiliary) {
        solve_for(*random, given->value);
      } else {
        evaluate_.set_fresh(random->unknown, given->value);
      }
    }
    evaluate_.set_all(evaluate_.variables());
    check_given();
  }

  // The element rises with its auxiliary unknown and reads no later one, so bisection finds it.
  void solve_for(const Random& random, double wanted) {
    const graph::Range& support = graph_.unknowns[random.unknown].support;
    const NodeId cell = graph_.arrays[random.element.array].cells[random.element.offset];
    double low = std::asinh(std::max(support.low, -1e100) * 1e100);
    double high = std::asinh(std::min(support.high, 1e100) * 1e100);
    for (int round = 0; round < 70; ++round) {
      const double middle = (low + high) / 2;
      evaluate_.set(random.unknown,
                    std::clamp(std::sinh(middle) * 1e-100, support.low, support.high));
      (evaluate_(cell) < wanted ? low : high) = middle;
    }
  }

  void check_given() {
    for (const auto& [element, given] : given_) {
      const NodeId cell = graph_.arrays[element.first].cells[element.second];
      const std::uint32_t unknown = graph_.unknown_at(cell);
      if (unknown != graph::kNone && !graph_.unknowns[unknown].auxiliary) continue;
      if (std::abs(evaluate_(cell) - given.value) <= 1e-5 * (1e-3 + std::abs(given.value)))
        continue;
      throw InputError(fmt::format(
          "{}: {} cannot start at {}: the values of its node must all be given, and add up to "
          "their total "
          "or form a symmetric positive definite matrix",
          given.origin, graph_.name_of({element.first, element.second}), show(given.value)));
    }
  }

  [[nodiscard]] std::vector<double> coordinates() const {
    std::vector<double> point;
    point.reserve(target_.coordinates.size());
    for (const plan::Coordinate& coordinate : target_.coordinates) {
      point.push_back(coordinate.from_natural(evaluate_.variables()[coordinate.unknown]));
    }
    return point;
  }

  [[nodiscard]] bool has_free_unknown(const Random& random) const {
    return std::ranges::any_of(repair_.unknowns_of(random),
                               [this](std::uint32_t u) { return free_[u]; });
  }

  [[noreturn]] void refuse(const Random* fault, Dispersal& dispersal) {
    if (control_.should_stop()) {
      throw InputError(fmt::format(
          "{}: no start of positive density was found {}; give --init, or raise --max-seconds",
          printable(graph_.source->name()),
          control_.is_interrupted() ? "before the interruption" : "in the time allowed"));
    }
    if (fault == nullptr) {
      draw_all(dispersal, 0.25);
      fault = full_repair().run(evaluate_, free_, dispersal);
    }
    if (fault == nullptr) {
      const std::string origin =
          given_.empty() ? printable(graph_.source->name()) : given_.begin()->second.origin;
      throw InputError(origin +
                       ": the density is zero or undefined at every start that was tried; give "
                       "values inside the supports with --init");
    }
    std::string cause = explain_fault(graph_, *fault, evaluate_);
    bool blames_start = false;
    for (const std::uint32_t unknown : repair_.unknowns_of(*fault)) {
      const GivenValue* given = given_for(graph_.randoms[graph_.unknowns[unknown].random]);
      if (given == nullptr || std::exchange(blames_start, true)) continue;
      cause += fmt::format("; {} was started at {} by {}", graph_.name_of_unknown(unknown),
                           show(given->value), given->origin);
    }
    if (!blames_start)
      cause +=
          "; no start that was tried makes it possible, so check the data and the priors, or give "
          "--init";
    graph_.fail(fault->site, cause);
  }

  const Graph& graph_;
  const plan::Target& target_;
  const GivenStart& given_;
  const Control& control_;
  Evaluator evaluate_;
  Evaluator evaluate_target_;
  std::vector<bool> free_;
  std::vector<const Random*> drawn_;
  Repair repair_;
  std::optional<Repair> full_repair_;
  bool has_tried_ = false;
  double worst_sane_ = -kInfinity;
  std::optional<std::vector<double>> found_;
};

}  // namespace

Starts find_starts(const Problem& problem, const std::vector<GivenStart>& sets, std::int64_t chains,
                   std::uint64_t seed, const Limits& limits) {
  const std::int64_t count =
      std::min(chains, divide_up(problem::kSuperchains, std::ssize(sets)) * std::ssize(sets));
  Control control(limits);
  Starts starts{.sets = std::min(count, std::ssize(sets))};
  starts.points.resize(count);
  for (std::int64_t set = 0; set < starts.sets; ++set) {
    starts.is_dispersed = starts.is_dispersed && sets[set].empty();
    control.allow(1, true);
    StartFinder finder(problem, sets[set], control);
    for (std::int64_t i = set, found = 0; i < count; i += starts.sets) {
      if (found > 0 && control.should_stop()) {
        starts.points[i] = starts.points[i - found * starts.sets];
        continue;
      }
      starts.points[i] = finder.find(mix_hash(mix_hash(1, seed), i));
      ++found;
      control.allow(0.25 * as_double(set + 1) / as_double(starts.sets), true);
    }
  }
  return starts;
}

Starts find_hinted_starts(const Problem& problem, const std::vector<GivenStart>& hints,
                          std::int64_t chains, std::uint64_t seed, const Limits& limits) {
  constexpr std::size_t kStartsPerHint = 4;
  const auto unless_refused = [](const auto& work) {
    try {
      return std::optional(work());
    } catch (const InputError&) {
      return std::optional<decltype(work())>();
    }
  };
  Starts starts;
  try {
    starts = find_starts(problem, {{}}, chains, seed, limits);
  } catch (const InputError&) {
    if (auto hinted =
            unless_refused([&] { return find_starts(problem, hints, chains, seed, limits); }))
      return *hinted;
    throw;
  }
  Control control(limits);
  control.allow(0.05, true);
  const Graph& graph = problem.model.graph;
  for (std::size_t i = 0; i < std::min(hints.size(), starts.points.size() / kStartsPerHint); ++i) {
    GivenStart hint = hints[i];
    for (const std::uint32_t unknown : problem.plan.target.summed_out) {
      const graph::Element element = graph.randoms[graph.unknowns[unknown].random].element;
      hint.erase({element.array, element.offset});
    }
    if (hint.empty() || control.should_stop()) break;
    std::vector<double>& point = starts.points[(i + 1) * kStartsPerHint - 1];
    point = unless_refused([&] {
              StartFinder finder(problem, hint, control);
              std::vector<double> hinted = finder.find(mix_hash(mix_hash(2, seed), i));
              return finder.log_density(hinted) > finder.log_density(point) ? hinted : point;
            }).value_or(point);
  }
  return starts;
}

}  // namespace manywalk::sampler
