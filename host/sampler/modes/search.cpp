#include "host/sampler/modes/search.hpp"

#include <algorithm>

#include "host/plan/concavity.hpp"
#include "host/problem/sizing.hpp"
#include "host/sampler/modes/explorers.hpp"
#include "host/sampler/modes/visit.hpp"

namespace manywalk::sampler {
namespace {

constexpr double kSlightMass = 14;  // in log units: under a millionth
constexpr std::size_t kMostModes = 32;
constexpr int kMostRounds = 5;
constexpr int kMostFruitlessVisits = 4;
constexpr int kMostUnsettledModes = 3;
constexpr int kMostBatches = 12;
constexpr std::int64_t kSampledChains = 32;
constexpr std::size_t kOutliers = 8;
constexpr double kClimbingWork = 3e7;
constexpr double kMostVisitingWork = 5e10;
constexpr int kWeighingDraws = 4096;

void sort_best_first(std::vector<Sighting>& sightings) {
  std::ranges::stable_sort(sightings, std::greater<>(), &Sighting::score);
}

/// How far each sighting lies from the chains' middle, in their spreads, along the block or in
/// height.
std::vector<double> remoteness(const std::vector<Sighting>& chains,
                               const std::vector<Sighting>& sightings, int block) {
  std::vector<double> farthest(sightings.size());
  std::vector<double> values(chains.size());
  for (int i = 0; i <= block; ++i) {
    const auto value_of = [&](const Sighting& each) {
      return i < block ? each.point[i] : each.height;
    };
    std::ranges::transform(chains, values.begin(), value_of);
    const auto quantile = [&values](double p) {
      const auto at = values.begin() + static_cast<std::int64_t>(p * as_double(values.size()));
      std::ranges::nth_element(values, at);
      return *at;
    };
    const double middle = quantile(0.5);
    const double spread =
        std::max((quantile(0.84) - quantile(0.16)) / 2, i < block ? chains[0].widths[i] : 1);
    for (std::size_t k = 0; k < sightings.size(); ++k)
      farthest[k] = std::fmax(farthest[k], std::abs(value_of(sightings[k]) - middle) / spread);
  }
  return farthest;
}

class Search {
 public:
  Search(Landscape& landscape, const std::vector<Sighting>& chains, std::int64_t window)
      : landscape_(landscape),
        problem_(landscape.problem),
        chains_(chains),
        roles_(problem_),
        block_(problem_.plan.block),
        longest_window_(std::max<std::int64_t>(512, 2 * window)),
        margin_(22 + problem_.coordinates()) {}

  ModeSurvey run(bool chains_agree) {
    std::vector<Sighting> bases(chains_.begin(),
                                chains_.begin() + std::min(kSampledChains, std::ssize(chains_)));
    sort_best_first(bases);
    std::rotate(bases.begin(), bases.begin() + std::ssize(bases) / 2, bases.end());
    const bool can_jump = block_ == problem_.coordinates();
    Expedition expedition = explore(landscape_, roles_, bases,
                                    chains_agree || !can_jump || problem_.plan.is_dear() ? 1 : 4);
    if (can_jump) {
      expedition.found.insert(expedition.found.end(), bases.begin(), bases.end());
      add_outlying_chains(expedition.found);
    }
    std::vector<Sighting> peaks =
        find_peaks(std::move(expedition.found), can_jump ? kMostBatches : 1);
    if (landscape_.control.should_stop()) return {.was_cut_short = true};
    if (peaks.empty()) return {};
    if (!can_jump) return without_jumps(peaks, expedition.home_score);
    const auto is_astray = [this](const Sighting& chain) {
      return !is_notable(chain) || landscape_.is_unresolved(chain);
    };
    if (peaks.size() == 1 && !has_met_pole_ && std::ranges::none_of(chains_, is_astray)) return {};

    visit_all(peaks);
    if (modes_.empty() || !modes_[0].has_settled) {
      ModeSurvey survey = without_jumps(peaks, expedition.home_score);
      survey.is_provisional = true;
      survey.is_incomplete = landscape_.control.should_stop() && peaks.size() > 1;
      return survey;
    }
    search_until_nothing_is_new();
    return conclude();
  }

 private:
  [[nodiscard]] bool is_notable(const Sighting& sighting) const {
    return sighting.score > best_score_ - margin_;
  }

  void add_outlying_chains(std::vector<Sighting>& found) const {
    std::vector<double> far = remoteness(chains_, chains_, block_);
    for (std::size_t i = 0; i < kOutliers && std::ssize(chains_) > kSampledChains; ++i) {
      const auto farthest = std::ranges::max_element(far);
      found.push_back(chains_[farthest - far.begin()]);
      *farthest = -1;
    }
  }

  /// Takes the best of each hill out of `rest`, which is sorted, for at most so many hills.
  std::vector<Sighting> take_leaders(std::vector<Sighting>& rest, std::size_t most) {
    std::vector<Sighting> leaders;
    while (!rest.empty() && leaders.size() < most) {
      leaders.push_back(std::move(rest.front()));
      rest.erase(rest.begin());
      const std::vector<bool> shared = landscape_.share_a_hill(leaders.back(), rest);
      std::vector<Sighting> others;
      for (std::size_t i = 0; i < rest.size(); ++i) {
        if (!shared[i]) others.push_back(std::move(rest[i]));
      }
      rest = std::move(others);
    }
    return leaders;
  }

  /// Climbing helps up a ridge. In the neck of a funnel it gains height and loses mass, and then
  /// the leader stands. Where it gains mass without end the density has a pole, which no chain may
  /// seek.
  void add_climbed(const std::vector<Sighting>& leaders, std::vector<Sighting>& peaks) {
    std::vector<Sighting> climbed = leaders;
    climb(
        problem_, roles_,
        [this](const std::vector<Point>& points) { return landscape_.heights(points); }, climbed);
    for (std::size_t i = 0; i < leaders.size(); ++i) {
      const double gain = climbed[i].score - leaders[i].score;
      const bool is_unresolved = landscape_.is_unresolved(climbed[i]);
      if (landscape_.is_unresolved(leaders[i]) || (is_unresolved && gain > 5)) {
        has_met_pole_ = true;
        continue;
      }
      peaks.push_back(!is_unresolved && gain > -margin_ / 4 ? climbed[i] : leaders[i]);
      best_score_ = std::max(best_score_, peaks.back().score);
    }
  }

  /// One sighting for each hill that may hold some of the mass, the best first.
  std::vector<Sighting> find_peaks(std::vector<Sighting> rest, int batches) {
    const auto batch = static_cast<std::size_t>(
        std::clamp(kClimbingWork / (roles_.probes() * landscape_.density_cost), 1.0, 12.0));
    const auto is_slight = [this](const Sighting& each) { return !is_notable(each); };
    std::erase_if(rest, [this](const Sighting& each) {
      const bool is_pole = landscape_.is_unresolved(each);
      has_met_pole_ = has_met_pole_ || is_pole;
      return is_pole || (is_notable(each) && is_known(each));
    });
    sort_best_first(rest);
    std::vector<Sighting> peaks;
    // The first batch takes in low ones too, which may be at the foot of a higher ridge.
    for (int done = 0; done < batches && !rest.empty(); ++done) {
      add_climbed(take_leaders(rest, batch), peaks);
      std::erase_if(rest, is_slight);
    }
    if (batches > 1) peaks.insert(peaks.end(), rest.begin(), rest.end());
    std::erase_if(peaks, is_slight);
    sort_best_first(peaks);
    return take_leaders(peaks, 2 * kMostModes);
  }

  [[nodiscard]] bool is_known(const Sighting& sighting) const {
    return std::ranges::any_of(modes_, [&](const FoundMode& mode) {
      return mode.covers(sighting.point, sighting.height);
    });
  }

  [[nodiscard]] bool is_negligible(const FoundMode& mode) const {
    return mode.most_log_mass <
           std::ranges::max(modes_, {}, &FoundMode::log_mass).log_mass - kSlightMass;
  }

  [[nodiscard]] std::size_t count_weighty() const {
    return std::ranges::count_if(modes_,
                                 [this](const FoundMode& mode) { return !is_negligible(mode); });
  }

  void visit_all(const std::vector<Sighting>& peaks) {
    int fruitless = 0;
    for (const Sighting& peak : peaks) {
      if (is_known(peak)) continue;
      if (fruitless == kMostFruitlessVisits) return;
      const auto unsettled = std::ranges::count(modes_, false, &FoundMode::has_settled);
      if (count_weighty() == kMostModes || unsettled > kMostUnsettledModes ||
          (work_ > kMostVisitingWork && modes_.size() >= 4) || landscape_.control.should_stop()) {
        is_incomplete_ = is_incomplete_ || peak.score > best_score_ - margin_ / 2;
        return;
      }
      Visit outcome = visit(landscape_, peak, modes_, longest_window_);
      work_ += outcome.work;
      if (outcome.mode) modes_.push_back(std::move(*outcome.mode));
      fruitless = outcome.mode && !is_negligible(modes_.back()) ? 0 : fruitless + 1;
      if (!modes_.empty() && !modes_[0].has_settled) return;
    }
  }

  // Where there are two modes there may be more.
  void search_until_nothing_is_new() {
    for (std::size_t round = 1, before = 1; count_weighty() > before && !is_incomplete_; ++round) {
      is_incomplete_ = round == kMostRounds;
      before = count_weighty();
      std::vector<Sighting> bases;
      for (const FoundMode& mode : modes_) {
        if (!is_negligible(mode)) bases.push_back(mode.members[0]);
      }
      visit_all(find_peaks(explore(landscape_, roles_, bases, 4).found, kMostBatches));
    }
  }

  ModeSurvey conclude() {
    std::vector<FoundMode> weighty;
    std::vector<bool> is_minor;
    double highest = -kInfinity;
    for (const FoundMode& mode : modes_) {
      is_minor.push_back(is_negligible(mode));
      if (!is_minor.back()) weighty.push_back(mode);
      highest = std::max(highest, std::ranges::max(mode.members, {}, &Sighting::height).height);
    }
    weighty[0].share = 1;
    if (weighty.size() > 1)
      weigh(landscape_, weighty, kWeighingDraws / static_cast<int>(1 + weighty.size() / 8));
    std::ranges::stable_sort(weighty, std::greater<>(), &FoundMode::share);

    Rescue rescue{.reason = RescueReason::minor_modes};
    double passed = 0;
    for (const FoundMode& mode : weighty) {
      passed += mode.share * problem::kSuperchains;
      for (std::size_t i = 0; as_double(rescue.refuges.size()) + 0.5 < passed; ++i)
        rescue.refuges.push_back(mode.members[i % mode.members.size()]);
    }
    // With more modes than fit, chains in the others could never jump.
    const bool gathers_all = is_incomplete_ && weighty.size() > 1;
    rescue.is_stranded = [all = modes_, is_minor, gathers_all, floor = best_score_ - margin_,
                          ceiling = has_met_pole_ ? highest + margin_ / 2 : kInfinity](
                             std::int64_t /*chain*/, const Sighting& chain) {
      const std::vector<double> shares = memberships(all, chain.point);
      const auto owner = std::ranges::max_element(shares) - shares.begin();
      return is_minor[owner] || chain.score < floor || chain.height > ceiling ||
             (gathers_all && !all[owner].covers(chain.point, chain.height - 5));
    };
    if (weighty.size() == 1) weighty.clear();
    if (rescue.refuges.empty()) return {.is_incomplete = true};
    return {std::move(weighty), std::move(rescue), is_incomplete_};
  }

  /// Scores are too rough to weigh by. So all chains move only for an overwhelming gain. For less a
  /// few do, and then R-hat tells whether they come back.
  ModeSurvey without_jumps(const std::vector<Sighting>& peaks, double home_score) {
    const double size = problem_.coordinates();
    const double least_gain = size > plan::kSmallModel ? 3 * std::sqrt(size) : -6;
    const auto is_overwhelming = [size](const Sighting& rival, double home) {
      return rival.score > home + 30 + size;
    };
    const auto is_rival = [&](const Sighting& rival, double home) {
      return is_overwhelming(rival, home) ||
             (rival.score > home + least_gain &&
              remoteness(chains_, {rival}, block_)[0] > 8 + std::sqrt(block_));
    };
    const auto first = std::ranges::find_if(
        peaks, [&](const Sighting& peak) { return is_rival(peak, home_score); });
    if (first == peaks.end()) return {};
    const auto [rival, home] = settle_side_by_side(landscape_, *first, chains_);
    if (!is_rival(rival, home) || landscape_.is_unresolved(rival) ||
        landscape_.control.should_stop())
      return {};
    if (!is_overwhelming(rival, home)) {
      return {.rescue =
                  Rescue{[](std::int64_t chain, const Sighting& /*at*/) { return chain % 8 == 1; },
                         {rival},
                         RescueReason::trial}};
    }
    const double floor = (rival.score + home) / 2;
    return {.rescue = Rescue{[floor](std::int64_t /*chain*/, const Sighting& chain) {
                               return chain.score < floor;
                             },
                             {rival}}};
  }

  Landscape& landscape_;
  const Problem& problem_;
  const std::vector<Sighting>& chains_;
  Roles roles_;
  int block_;
  std::int64_t longest_window_;
  double margin_;  // by which a score may fall short of the best, and yet hold mass
  double best_score_ = -kInfinity;
  double work_ = 0;
  bool has_met_pole_ = false;
  bool is_incomplete_ = false;
  std::vector<FoundMode> modes_;
};

}  // namespace

bool is_worth_searching(const Problem& problem) {
  const plan::Plan& plan = problem.plan;
  return plan.block > 0 &&
         (plan.move_of_kind(kernel::kIndependent) != nullptr || !plan.flight.positions.empty()) &&
         !is_log_concave(problem.plan.target);
}

ModeSurvey search_for_modes(Landscape& landscape, const std::vector<Sighting>& chains,
                            std::int64_t window, bool chains_agree) {
  return Search(landscape, chains, window).run(chains_agree);
}

}  // namespace manywalk::sampler
