#include "host/diagnostics/verdict.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/diagnostics/exact.hpp"
#include "host/support/text.hpp"

namespace manywalk::diagnostics {
namespace {

// The chances that a stationary run fails each test, over all its quantities together.
constexpr double kNestedFalseAlarms = 0.004;
constexpr double kDriftFalseAlarms = 0.002;
constexpr double kComfortableEss = 400;
constexpr double kSpreadFalseAlarms = 0.01;
constexpr std::int64_t kFewestForWiderLimit = 8;
constexpr double kWidestRhatLimit = 1.1;
constexpr double kPersistenceSlack = 1.2;  // the two halves of a chain are not quite independent

double ess_of(const ParameterSummary& parameter) {
  return std::isnan(parameter.ess_bulk) ? parameter.ess_mean : parameter.ess_bulk;
}

bool is_constant(const ParameterSummary& parameter) { return parameter.sd == 0; }

// A chain may well stay on one whole number, as it does for a rare event.
bool has_stuck_chain(const ChainMoments& moments) {
  if (moments.count < 2) return false;
  const double least = 1e-20 * moments.variance();
  for (std::size_t chain = 0; chain < moments.means.size(); ++chain) {
    if (moments.squares[chain] < least && !is_whole(moments.means[chain])) return true;
  }
  return false;
}

class Judge {
 public:
  Judge(Summary& summary, const std::vector<Evidence>& evidence, const RunShape& shape)
      : summary_(summary), evidence_(evidence), shape_(shape) {}

  void run() {
    const bool is_short =
        summary_.chains >= kManyChains && summary_.draws * shape_.thin <= kShortChain;
    const bool nests =
        is_short && shape_.is_dispersed && summary_.chains >= 2 * summary_.superchains;
    summary_.diagnostic = nests ? kNestedRhat : "split R-hat";
    summary_.converged = true;
    if (summary_.draws == 0) {
      fail("no draws were made");
      return;
    }
    check_values();
    nests ? check_nested() : check_split(is_short);
    check_size();
  }

 private:
  void fail(std::string warning) {
    summary_.converged = false;
    summary_.warnings.push_back(std::move(warning));
  }

  /// The names of the quantities that pass a test, or nothing if none does.
  template <class Test>
  [[nodiscard]] std::string those(const Test& test) const {
    std::vector<std::string> names;
    for (std::size_t i = 0; i < evidence_.size(); ++i) {
      if (test(summary_.parameters[i], evidence_[i])) names.push_back(summary_.parameters[i].name);
    }
    return list_some(names);
  }

  [[nodiscard]] std::string advice(std::string_view ours, std::string_view general) const {
    return std::string(shape_.is_ours ? ours : general);
  }

  void check_values() {
    const std::string broken = those([](const ParameterSummary& p, const Evidence& /*e*/) {
      return std::isnan(p.mean) && std::isnan(p.q50);
    });
    if (!broken.empty()) {
      fail(
          fmt::format("some draws of {} are NaN or infinite; look for a division by zero, or the "
                      "log or root of a negative number",
                      broken));
    }
    const bool none_varies = std::ranges::all_of(summary_.parameters, is_constant);
    const std::string stuck = those([&](const ParameterSummary& p, const Evidence& e) {
      return is_constant(p) && (e.must_move || (none_varies && !shape_.is_ours));
    });
    if (!stuck.empty()) {
      fail(
          fmt::format("all draws of {} are equal, so the chains never moved; {}", stuck,
                      advice("use a smaller --step, or leave it out", "nothing can be diagnosed")));
    }
  }

  /// Stationary chains have R-hat^2 near 1 + 2 chains / ESS, so many chains with an ample ESS
  /// pass 1.01 by their number alone. A chain that is set apart from the others, or drifts, still
  /// fails.
  [[nodiscard]] bool is_explained_by_length(const ParameterSummary& p, const Evidence& e) const {
    const double chains = as_double(summary_.chains);
    const double ess = std::fmin(p.ess_bulk, 2 * p.ess_tail);
    if (summary_.chains < kFewestForWiderLimit || !(ess >= kComfortableEss) ||
        !(p.rhat < kWidestRhatLimit) || e.has_stuck_chain)
      return false;
    const double alarms = kSpreadFalseAlarms / as_double(evidence_.size());
    return square(p.rhat) < 1 + f_upper_quantile(2 * chains - 1, 1e6, alarms) * 2 * chains /
                                    std::fmin(p.ess_bulk, p.ess_tail) &&
           e.persistence < kPersistenceSlack * f_upper_quantile(chains - 1, chains - 1, alarms) &&
           !is_drifting(e.drift, chains, evidence_.size());
  }

  void check_split(bool is_short) {
    if (summary_.draws < 4) {
      fail("chains of under 4 draws have no split R-hat, and nested R-hat needs " +
           advice(
               fmt::format(
                   "{} chains from dispersed starts; raise --draws or --chains, and give no --init",
                   kManyChains),
               "to know which chains shared a start; give --superchains"));
      return;
    }
    double worst = 0;
    const std::string names = those([this, &worst](const ParameterSummary& p, const Evidence& e) {
      const double rhat = std::isnan(p.rhat) ? e.split_rhat : p.rhat;
      const bool disagrees = rhat > kRhatLimit && !is_explained_by_length(p, e);
      if (disagrees) worst = std::max(worst, rhat);
      return disagrees;
    });
    if (names.empty()) return;
    std::string remedy = advice(
        "raise --warmup and --draws, or leave them and --step out; if that does not "
        "help, the posterior may have several modes or be unidentified",
        "run longer chains, and discard more of their start");
    if (is_short) {
      remedy += advice(
          ". Chains this short can pass only by nested R-hat, which needs dispersed starts, so no "
          "--init",
          ". For many short chains that shared starts, give --superchains");
    }
    fail(fmt::format("the chains disagree on {} (R-hat up to {:.4g}, limit {}); {}", names, worst,
                     kRhatLimit, remedy));
  }

  void check_nested() {
    const std::string remedy =
        advice("raise --warmup, or leave it and --step out", "discard more of their start");
    const std::string remembered = those([](const ParameterSummary& p, const Evidence& /*e*/) {
      return p.rhat_nested > p.rhat_nested_limit;
    });
    if (!remembered.empty()) {
      fail(fmt::format(
          "the chains still remember their starts for {} (nested R-hat is over its limit); {}",
          remembered, remedy));
    }
    const std::string drifting = those([this](const ParameterSummary& /*p*/, const Evidence& e) {
      return is_drifting(e.drift, as_double(summary_.chains), evidence_.size());
    });
    if (!drifting.empty())
      fail(fmt::format("the mean of {} is still drifting; {}", drifting, remedy));
  }

  void check_size() {
    const auto under = [this](double limit) {
      return those([limit](const ParameterSummary& p, const Evidence& /*e*/) {
        return !is_constant(p) && !std::isnan(p.mean) && !(ess_of(p) >= limit);
      });
    };
    const std::string remedy = advice("raise --draws or --chains", "draw more");
    if (const std::string names = under(kFewestEffectiveDraws); !names.empty()) {
      fail(fmt::format("the ESS of {} is unknown or under {}, too few to judge by; {}", names,
                       kFewestEffectiveDraws, remedy));
    } else if (const std::string rough = under(kComfortableEss); !rough.empty()) {
      summary_.warnings.push_back(fmt::format(
          "the ESS of {} is under {}, so intervals are rough; {}", rough, kComfortableEss, remedy));
    }
  }

  Summary& summary_;
  const std::vector<Evidence>& evidence_;
  const RunShape& shape_;
};

}  // namespace

Evidence weigh_moments(const ChainMoments& first, const ChainMoments& second,
                       const ChainMoments& whole, const Summary& run, ParameterSummary& parameter) {
  const NestedRhat nested =
      nested_rhat(whole, run.superchains, kNestedFalseAlarms / as_double(run.parameters.size()));
  parameter.rhat_nested = nested.value;
  parameter.rhat_nested_limit = nested.limit;
  return {split_rhat(first, second), drift(first, second), persistence(first, second),
          has_stuck_chain(whole)};
}

bool is_drifting(double drift, double chains, std::size_t tests) {
  return chains > 1 && student_two_tails(drift, chains - 1) < kDriftFalseAlarms / as_double(tests);
}

void judge(Summary& summary, const std::vector<Evidence>& evidence, const RunShape& shape) {
  Judge(summary, evidence, shape).run();
}

double least_ess(const Summary& summary) {
  double least = kInfinity;
  for (const ParameterSummary& parameter : summary.parameters)
    least = std::min(least, ess_of(parameter));
  return least;
}

}  // namespace manywalk::diagnostics
