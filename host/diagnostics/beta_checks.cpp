#include "host/diagnostics/beta_checks.hpp"

#include <algorithm>

#include "host/diagnostics/moments.hpp"
#include "host/diagnostics/order_statistics.hpp"

namespace manywalk::diagnostics {
namespace {

constexpr int kBins = 24;
constexpr std::size_t kSameStart = 32;  // chains this far apart share a starting point

struct Estimate {
  double mean;
  double error;
  double skewness;  // of the mean
  double count;

  static Estimate of(std::vector<double> values) {
    const double mean = mean_of(values);
    const double sd = std::sqrt(variance_of(values));
    const double count = as_double(values.size());
    for (double& value : values) value = std::pow((value - mean) / sd, 3);
    return {mean, sd / std::sqrt(count), mean_of(values) / std::sqrt(count), count};
  }

  /// Student's test after Hall's (1992) correction for skewness, which matters this far out.
  [[nodiscard]] double p_value(double expected) const {
    if (!(error > 0)) return mean == expected ? 1 : 0;
    const double t = (mean - expected) / error;
    return student_two_tails(t + skewness * (2 * t * t + 1) / 6 + square(skewness) * t * t * t / 27,
                             count - 1);
  }
};

class Checker {
 public:
  Checker(const BetaSample& sample, const Beta& exact, ValidationCase& entry)
      : sample_(sample), exact_(exact), entry_(entry) {
    for (std::size_t end = sample.draws; end <= sample.values.size(); end += sample.draws)
      last_.push_back(sample.values[end - 1]);
  }

  void run() {
    const double mean = exact_.mean();
    const Estimate first = average([](double x) { return x; });
    const Estimate second = average([mean](double x) { return square(x - mean); });
    add("mean", sample_.summary.mean, mean, first.p_value(mean));
    add("variance", square(sample_.summary.sd), exact_.variance(),
        second.p_value(exact_.variance()));
    check_quantile("2.5% quantile", 0.025, sample_.summary.q2_5);
    check_quantile("median", 0.5, sample_.summary.q50);
    check_quantile("97.5% quantile", 0.975, sample_.summary.q97_5);
    check_interval();
    check_independence("neighbouring chains' correlation", 1);
    check_independence("same-start chains' correlation", kSameStart);
    std::ranges::sort(last_);
    check_distribution();
    fill_histograms();
  }

 private:
  void add(std::string name, double found, double exact, double p_value) {
    entry_.checks.push_back({std::move(name), found, exact, p_value, false});
  }

  template <class Function>
  [[nodiscard]] Estimate average(const Function& function) const {
    std::vector<double> means(last_.size());
    for (std::size_t i = 0; i < sample_.values.size(); ++i)
      means[i / sample_.draws] += function(sample_.values[i]);
    for (double& value : means) value /= as_double(sample_.draws);
    return Estimate::of(std::move(means));
  }

  /// The exact mass up to a draw, which stands for all the numbers that round to it.
  [[nodiscard]] std::pair<double, double> mass_up_to(double x) const {
    return {exact_.cdf(x * (1 - sample_.spacing)), exact_.cdf(x * (1 + sample_.spacing))};
  }

  // The exact mass below the reported quantile errs as the share of draws below the exact one does.
  void check_quantile(const std::string& name, double p, double reported) {
    const double cut = exact_.quantile(p);
    Estimate share = average([cut](double x) { return x <= cut ? 1.0 : 0.0; });
    const auto [least, most] = mass_up_to(reported);
    share.mean = 2 * p - std::clamp(p, least, std::max(least, most));
    add(name, reported, cut, share.p_value(p));
  }

  // Its ends converge slowly, so the tests are of its mass and of its width.
  void check_interval() {
    const double mass = sample_.hdi;
    const ParameterSummary& found = sample_.summary;
    const auto [low, high] = exact_.shortest_interval(mass);
    Estimate inside =
        average([low = low, high = high](double x) { return x >= low && x <= high ? 1.0 : 0.0; });
    // Choosing the shortest of many windows biases both by a fraction of their error.
    inside.error *= 1.5;
    if (exact_.a <= 1 && exact_.b <= 1) return;  // flat or U-shaped: no one interval is the densest
    const double least = mass_up_to(found.hdi_high).first - mass_up_to(found.hdi_low).second;
    const double most = mass_up_to(found.hdi_high).second - mass_up_to(found.hdi_low).first;
    inside.mean = 2 * mass - std::clamp(mass, least, std::max(least, most));
    const double p_mass = inside.p_value(mass);
    const double nudge = std::min(mass, 1 - mass) / 20;
    const auto [wider_low, wider_high] = exact_.shortest_interval(mass + nudge);
    const double width_per_mass = ((wider_high - wider_low) - (high - low)) / nudge;
    inside.mean = mass - ((found.hdi_high - found.hdi_low) - (high - low)) / width_per_mass;
    const double p_both = std::min(1.0, 2 * std::min(p_mass, inside.p_value(mass)));
    add("HDI low", found.hdi_low, low, p_both);
    add("HDI high", found.hdi_high, high, p_both);
  }

  void check_independence(const std::string& name, std::size_t distance) {
    if (last_.size() < distance + kSameStart) return;
    std::vector<double> products;
    for (std::size_t i = distance; i < last_.size(); ++i) {
      products.push_back(12 * (exact_.cdf(last_[i]) - 0.5) *
                         (exact_.cdf(last_[i - distance]) - 0.5));
    }
    const Estimate correlation = Estimate::of(std::move(products));
    add(name, correlation.mean, 0, correlation.p_value(0));
  }

  void check_distribution() {
    const double count = as_double(last_.size());
    double distance = 0;
    for (std::size_t i = 0; i < last_.size(); ++i) {
      const auto [least, most] = mass_up_to(last_[i]);
      distance =
          std::max({distance, as_double(i + 1) / count - most, least - as_double(i) / count});
    }
    add("Kolmogorov-Smirnov distance", distance, 0, kolmogorov_tail(distance, count));
  }

  void fill_histograms() {
    const double low = entry_.histogram_low = exact_.quantile(0.001);
    const double high = entry_.histogram_high = exact_.quantile(0.999);
    if (!(low < high)) return;
    entry_.histogram = bin_shares(last_, low, high, kBins);
    for (int bin = 0; bin < kBins; ++bin) {
      entry_.exact_histogram.push_back(exact_.cdf(low + (high - low) * (bin + 1) / kBins) -
                                       exact_.cdf(low + (high - low) * bin / kBins));
    }
  }

  const BetaSample& sample_;
  const Beta& exact_;
  ValidationCase& entry_;
  std::vector<double> last_;
};

}  // namespace

void check_against_beta(const BetaSample& sample, const Beta& exact, double false_alarms,
                        ValidationCase& entry) {
  entry.passed = !sample.values.empty() && !std::isnan(sample.summary.q50);
  if (!entry.passed) return;
  Checker(sample, exact, entry).run();
  for (ValidationCheck& check : entry.checks) {
    check.passed = check.p_value >= false_alarms / as_double(entry.checks.size());
    entry.passed = entry.passed && check.passed;
  }
}

}  // namespace manywalk::diagnostics
