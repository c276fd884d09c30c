#include "host/sampler/warmup/pilot.hpp"

#include <algorithm>
#include <numeric>

#include "host/sampler/warmup/centring.hpp"
#include "host/sampler/warmup/metric.hpp"

namespace manywalk::sampler {

Pilot::Pilot(const Problem& problem, const backends::Kernel& kernel, std::int64_t chains,
             std::uint64_t seed, Control& control)
    : problem_(problem),
      flight_(*problem.plan.move_of_kind(kernel::kFlight)),
      control_(control),
      probes_(problem, kernel, {sampled_chains(problem, chains), seed, 0}, control),
      seed_(seed) {}

std::vector<double> Pilot::probe(const WindowReport& report, std::vector<double> tuning,
                                 std::span<const int> slots) {
  std::fill_n(tuning.begin(), problem_.plan.stages, 0);
  tuning[flight_.stage] = 1;
  tuning[flight_.move.tuning + kernel::kLeaps] = 0;
  probes_.set_tuning(tuning);
  const std::int64_t chains = probes_.size();
  const std::int64_t samples = chains * std::ssize(report.states);
  std::vector<double> values(slots.size() * samples);
  const Progress progress = control_.progress;
  for (std::int64_t first = 0; const std::vector<double>& state : report.states) {
    probes_.place([&](int i, std::int64_t chain) { return state[i * chains + chain]; });
    if (probes_.iterate(1, false) == 0) break;
    control_.progress = progress;
    const std::vector<double> rows = probes_.gather(slots, chains);
    for (std::int64_t row = 0; row < std::ssize(slots); ++row)
      std::copy_n(&rows[row * chains], chains, &values[row * samples + first]);
    first += chains;
  }
  return values;
}

void Pilot::fit_centrings(const WindowReport& report, std::vector<double>& tuning) {
  const std::vector<plan::Flight::Centring>& centrings = problem_.plan.flight.centrings;
  const std::vector<int>& slot_of = problem_.plan.statements.slots;
  if (centrings.empty()) return;
  std::vector<int> slots;
  for (const auto& each : centrings)
    slots.insert(slots.end(), {each.coordinate, slot_of[each.location], slot_of[each.precision]});
  std::ranges::sort(slots);
  slots.erase(std::unique(slots.begin(), slots.end()), slots.end());
  const std::vector<double> values = probe(report, tuning, slots);
  const std::size_t samples = values.size() / slots.size();
  const auto row = [&](int slot) {
    return std::span(values).subspan(
        (std::ranges::lower_bound(slots, slot) - slots.begin()) * samples, samples);
  };
  for (const auto& each : centrings) {
    const OwnData own = fit_centring(row(each.coordinate), row(slot_of[each.location]),
                                     row(slot_of[each.precision]));
    tuning[slot_of[each.weight]] = own.weight;
    tuning[slot_of[each.pull]] = own.pull;
  }
}

std::optional<double> Pilot::fit(const WindowReport& report, std::vector<double>& tuning) {
  if (report.states.empty()) return std::nullopt;
  const plan::Plan& plan = problem_.plan;
  const int count = flight_.move.count;
  std::vector<double> fitted = tuning;
  fit_centrings(report, fitted);
  std::vector<int> slots(2 * static_cast<std::size_t>(count));
  std::iota(slots.begin(), slots.begin() + count, plan.statements.slots[plan.flight.positions[0]]);
  std::iota(slots.begin() + count, slots.end(), plan.layout.lasting + count);
  const std::vector<double> values = probe(report, fitted, slots);
  if (control_.should_stop()) return std::nullopt;
  const int most = kernel::most_directions(count);
  const std::span all(values);
  const Metric metric =
      fit_metric(all.first(all.size() / 2), all.last(all.size() / 2), count, most, ++seed_);

  const auto table = std::span(fitted).subspan(flight_.move.tuning, kernel::metric_entries(count));
  table[kernel::kPanels] = as_double(divide_up(std::ssize(metric.directions), kernel::kPanelWidth));
  std::ranges::copy(metric.diagonal, table.begin() + kernel::kDiagonal);
  const auto rest = table.subspan(kernel::kDiagonal + count);
  std::ranges::fill(rest, 0);
  for (int k = 0; k < std::ssize(metric.directions); ++k) {
    rest[k] = 1 / std::sqrt(metric.stretches[k]) - 1;
    rest[most + k] = metric.stretches[k] - 1;
    const int first =
        2 * most + k / kernel::kPanelWidth * kernel::kPanelWidth * count + k % kernel::kPanelWidth;
    for (int i = 0; i < count; ++i) rest[first + i * kernel::kPanelWidth] = metric.directions[k][i];
  }
  tuning = std::move(fitted);
  return metric.longest;
}

}  // namespace manywalk::sampler
