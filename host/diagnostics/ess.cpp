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
constexpr std::int64_t kCachedValues = 2048;

bool is_defined(std::span<const double> values) {
  double low = kInfinity;
  double high = -kInfinity;
  double poison = 0;
#pragma omp simd reduction(min : low) reduction(max : high) reduction(+ : poison)
  for (std::size_t i = 0; i < values.size(); ++i) {  // NOLINT(modernize-loop-convert): for OpenMP
    low = values[i] < low ? values[i] : low;
    high = values[i] > high ? values[i] : high;
    poison += values[i] * 0;
  }
  return poison == 0 && high - low >= 0x1p-52;
}

#if defined(__x86_64__) && !defined(__clang__)
__attribute__((target_clones("avx2", "default")))
#endif
double
dot(const double* a, const double* b, std::int64_t count) {
  double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(16)
  for (std::int64_t i = 0; i < count; ++i) sum += a[i] * b[i];
  return sum;
}

/// Averaged over the sequences, and computed as far as they are asked for.
class Autocovariances {
 public:
  Autocovariances(std::span<const double> centred, std::int64_t length)
      : values_(centred), length_(length) {}

  double operator[](std::int64_t lag) {
    if (lag >= std::ssize(sums_)) lag < kMostDirectLags ? extend() : transform();
    return sums_[lag] / as_double(values_.size());
  }

 private:
  void extend() {
    const std::int64_t first = std::ssize(sums_);
    const std::int64_t end = std::min(length_, first + std::max(kLagsAtOnce, first / 2));
    sums_.resize(end);
    for (std::size_t start = 0; start < values_.size(); start += length_) {
      for (std::int64_t at = 0; at < length_; at += kCachedValues) {
        const double* x = &values_[start + at];
        for (std::int64_t lag = first; lag < std::min(end, length_ - at); ++lag) {
          sums_[lag] += dot(x, x + lag, std::min(kCachedValues, length_ - at - lag));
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
    for (std::size_t start = 0; start < values_.size(); start += length_) {
      std::ranges::copy(values_.subspan(start, length_), padded.begin());
      fft.fwd(spectrum, padded);
      for (std::size_t i = 0; i < power.size(); ++i) power[i] += std::norm(spectrum[i]);
    }
    fft.inv(sums_, power);
  }

  std::span<const double> values_;
  std::int64_t length_;
  std::vector<double> sums_;
};

}  // namespace

double effective_size(std::span<double> sequences, std::int64_t length) {
  if (length < 3 || !is_defined(sequences)) return kNaN;
  std::vector<double> means;
  for (std::size_t start = 0; start < sequences.size(); start += length) {
    const auto sequence = sequences.subspan(start, length);
    const double mean = means.emplace_back(mean_of(sequence));
    for (double& value : sequence) value -= mean;
  }
  Autocovariances covariance(sequences, length);
  const double n = as_double(length);
  const double within = covariance[0] * n / (n - 1);
  const double pooled = covariance[0] + variance_of(means);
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
  const double total = as_double(sequences.size());
  return total / std::max(time, 1 / std::log10(total));
}

double rhat_of(std::span<const double> sequences, std::int64_t length) {
  if (length < 2 || !is_defined(sequences)) return kNaN;
  const ChainMoments moments = ChainMoments::of(sequences, length, 0, length);
  const double n = as_double(length);
  return std::sqrt((n - 1) / n + variance_of(moments.means) * (n - 1) / mean_of(moments.squares));
}

}  // namespace manywalk::diagnostics
