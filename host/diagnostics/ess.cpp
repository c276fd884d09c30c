#include "host/diagnostics/ess.hpp"

#include <algorithm>
#include <bit>
#include <complex>
#include <unsupported/Eigen/FFT>
#include <vector>

#include "host/diagnostics/moments.hpp"

namespace manywalk::diagnostics {
namespace {

// Direct sums win while few lags are needed, which for a chain that mixes is always.
constexpr std::int64_t kLagsAtOnce = 8;
constexpr std::int64_t kMostDirectLags = 400;
constexpr std::int64_t kCachedValues = 1024;

#if defined(__x86_64__) && !defined(__clang__)
#define MANYWALK_CLONED __attribute__((target_clones("avx2", "default")))
#else
#define MANYWALK_CLONED
#endif

/// Copies values, or their indicators, less `shift`.
MANYWALK_CLONED void copy_centred(const double* values, std::int64_t count,
                                  std::optional<double> cut, double shift, double* target) {
  if (cut) {
    const double limit = *cut;
    const double below = 1 - shift;
#pragma omp simd
    for (std::int64_t i = 0; i < count; ++i) target[i] = values[i] <= limit ? below : -shift;
  } else {
#pragma omp simd
    for (std::int64_t i = 0; i < count; ++i) target[i] = values[i] - shift;
  }
}

MANYWALK_CLONED double total_of(const double* x, std::int64_t count) {
  double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(16)
  for (std::int64_t i = 0; i < count; ++i) sum += x[i];
  return sum;
}

/// Adds the products of `count` values with those at kLagsAtOnce lags from `later` on. The count
/// is a multiple of 4.
MANYWALK_CLONED void add_products(const double* x, const double* later, std::int64_t count,
                                  double* sums) {
  using Four [[gnu::vector_size(32), gnu::aligned(8), gnu::may_alias]] = double;
  Four totals[kLagsAtOnce] =
      {};  // NOLINT(modernize-avoid-c-arrays): a template would drop the attributes
  for (std::int64_t i = 0; i < count; i += 4) {
    const Four now = *reinterpret_cast<const Four*>(x + i);
#pragma GCC unroll 8
    for (int lag = 0; lag < kLagsAtOnce; ++lag)
      totals[lag] += now * *reinterpret_cast<const Four*>(later + i + lag);
  }
  for (int lag = 0; lag < kLagsAtOnce; ++lag)
    sums[lag] += totals[lag][0] + totals[lag][1] + totals[lag][2] + totals[lag][3];
}

#undef MANYWALK_CLONED

/// Averaged over the halves, and computed as far as they are asked for, a cached piece at a time.
class Autocovariances {
 public:
  explicit Autocovariances(const SplitChains& chains)
      : chains_(chains),
        length_(chains.length()),
        piece_(std::min(kCachedValues, length_) + 2 * kMostDirectLags) {
    means_.reserve(chains.count());
    for (std::int64_t half = 0; half < chains.count(); ++half) {
      // About the first value, so that equal values give exactly that value.
      const double first = chains.cut ? 0 : *chains.half(half);
      double sum = 0;
      for (std::int64_t at = 0; at < length_; at += kCachedValues) {
        const std::int64_t count = std::min(kCachedValues, length_ - at);
        copy_centred(chains.half(half) + at, count, chains.cut, first, piece_.data());
        sum += total_of(piece_.data(), count);
      }
      means_.push_back(first + sum / as_double(length_));
    }
  }

  [[nodiscard]] const std::vector<double>& means() const { return means_; }

  double operator[](std::int64_t lag) {
    if (lag >= std::ssize(sums_)) lag < kMostDirectLags ? extend() : transform();
    return sums_[lag] / as_double(length_ * chains_.count());
  }

 private:
  // Otherwise each pass over the values costs as much as the products of eight lags.
  [[nodiscard]] bool is_cached() const { return chains_.values.size() <= 1 << 17; }

  void extend() {
    const std::int64_t first = std::ssize(sums_);
    const std::int64_t end =
        first +
        kLagsAtOnce * std::max<std::int64_t>(is_cached() ? 1 : 2, first / (2 * kLagsAtOnce));
    sums_.resize(end);
    for (std::int64_t half = 0; half < chains_.count(); ++half) {
      for (std::int64_t at = 0; at < length_; at += kCachedValues) {
        const std::int64_t count = 4 * divide_up(std::min(kCachedValues, length_ - at), 4);
        const std::int64_t present = std::min(count + end, length_ - at);
        copy_centred(chains_.half(half) + at, present, chains_.cut, means_[half], piece_.data());
        std::fill(piece_.begin() + present, piece_.begin() + count + end, 0.0);
        for (std::int64_t lag = first; lag < end; lag += kLagsAtOnce) {
          add_products(piece_.data(), &piece_[lag], count, &sums_[lag]);
        }
      }
    }
  }

  void transform() {
    Eigen::FFT<double> fft;
    fft.SetFlag(Eigen::FFT<double>::HalfSpectrum);
    std::vector<double> padded(std::bit_ceil(static_cast<std::size_t>(2 * length_)));
    std::vector<std::complex<double>> spectrum;
    std::vector<std::complex<double>> power(padded.size() / 2 + 1);
    for (std::int64_t half = 0; half < chains_.count(); ++half) {
      copy_centred(chains_.half(half), length_, chains_.cut, means_[half], padded.data());
      fft.fwd(spectrum, padded);
      for (std::size_t i = 0; i < power.size(); ++i) power[i] += std::norm(spectrum[i]);
    }
    fft.inv(sums_, power);
  }

  const SplitChains& chains_;
  std::int64_t length_;
  std::vector<double> piece_;
  std::vector<double> means_;
  std::vector<double> sums_;
};

/// Whether the values span less than a rounding error of 1, which is R's test for a constant.
bool is_flat(const SplitChains& chains, double variance) {
  constexpr double kLeastSpan = 0x1p-52;
  if (chains.cut || variance == 0 || variance > square(kLeastSpan)) return variance == 0;
  const auto [low, high] = std::ranges::minmax(chains.values);
  return high - low < kLeastSpan;
}

}  // namespace

double effective_size(const SplitChains& chains) {
  const std::int64_t length = chains.length();
  if (length < 3) return kNaN;
  Autocovariances covariance(chains);
  const double n = as_double(length);
  const double within = covariance[0] * n / (n - 1);
  const double pooled = covariance[0] + variance_of(covariance.means());
  if (!std::isfinite(pooled) || is_flat(chains, pooled)) return kNaN;
  const auto correlation = [&](std::int64_t lag) {
    return lag == 0 ? 1 : 1 - (within - covariance[lag]) / pooled;
  };

  // Geyer's initial monotone sequence of pairs of lags.
  double sum = 0;
  double cap = kInfinity;
  std::int64_t lag = 0;
  double pair = correlation(0) + correlation(1);
  while (pair > 0 && lag < length - 5) {
    sum += cap = std::min(cap, pair);
    lag += 2;
    pair = correlation(lag) + correlation(lag + 1);
  }
  const double end = correlation(lag) > 0 || pair >= 0 ? correlation(lag) : 0;
  const double time = lag == 0 ? 2 : 2 * sum - 1 + end;
  const double total = as_double(length * chains.count());
  return total / std::max(time, 1 / std::log10(total));
}

}  // namespace manywalk::diagnostics
