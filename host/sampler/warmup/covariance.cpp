#include "host/sampler/warmup/covariance.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <algorithm>

namespace manywalk::sampler {
namespace {

std::vector<std::int64_t> typical_chains(const WindowReport& report, int size) {
  std::vector<double> lows = report.lowest_density;
  const auto middle = lows.begin() + std::ssize(lows) / 2;
  std::ranges::nth_element(lows, middle);
  const double cut = *middle - 10 - size;
  std::vector<std::int64_t> chains;
  for (std::int64_t chain = 0; chain < report.chains; ++chain) {
    if (report.lowest_density[chain] >= cut) chains.push_back(chain);
  }
  return chains;
}

/// The squared Mahalanobis distance of one sample from the centre.
double squared_distance(const WindowReport& report, const std::vector<double>& fit,
                        std::int64_t sample, std::vector<double>& solved) {
  const std::int64_t size = std::ssize(solved);
  const double* values =
      &report.block_samples[sample / report.chains * size * report.chains + sample % report.chains];
  const double* factor = &fit[size];
  double sum = 0;
  for (std::int64_t row = 0; row < size; ++row) {
    double rest = values[row * report.chains] - fit[row];
    for (std::int64_t column = 0; column < row; ++column) rest -= *factor++ * solved[column];
    sum += square(solved[row] = rest / *factor++);
  }
  return sum;
}

}  // namespace

std::optional<std::vector<double>> fit_block(const WindowReport& report, int size) {
  if (size == 0 || report.block_samples.empty()) return std::nullopt;
  const std::vector<std::int64_t> chains = typical_chains(report, size);
  const std::int64_t snapshots = std::ssize(report.block_samples) / (size * report.chains);
  Eigen::MatrixXd samples(snapshots * std::ssize(chains), size);
  if (samples.rows() < 8) return std::nullopt;
  for (int i = 0; i < size; ++i) {
    Eigen::Index row = 0;
    for (std::int64_t snapshot = 0; snapshot < snapshots; ++snapshot) {
      for (const std::int64_t chain : chains) {
        samples(row++, i) = report.block_samples[(snapshot * size + i) * report.chains + chain];
      }
    }
  }
  const Eigen::RowVectorXd centre = samples.colwise().mean();
  samples.rowwise() -= centre;
  const double count = as_double(samples.rows());
  Eigen::MatrixXd covariance = samples.transpose() * samples / (count - 1);
  // Few samples make correlations look stronger than they are. Many must be believed, however
  // strong.
  covariance.diagonal() *= 1 + (count < 10 * size ? size / count : 1e-12);
  const Eigen::LLT<Eigen::MatrixXd> cholesky(covariance);
  if (!covariance.allFinite() || cholesky.info() != Eigen::Success) return std::nullopt;
  std::vector<double> fit(centre.data(), centre.data() + size);
  for (int row = 0; row < size; ++row) {
    for (int column = 0; column <= row; ++column) fit.push_back(cholesky.matrixLLT()(row, column));
  }
  return fit;
}

Tails fit_tails(const WindowReport& report, const std::vector<double>& fit, int size) {
  constexpr std::int64_t kMostSamples = 1024;
  const std::int64_t all = std::ssize(report.sample_densities);
  Eigen::ArrayXd distances(std::min(all, kMostSamples));
  Eigen::ArrayXd densities(distances.size());
  std::vector<double> solved(size);
  for (Eigen::Index i = 0; i < distances.size(); ++i) {
    distances(i) = squared_distance(report, fit, all - 1 - i, solved);
    densities(i) = report.sample_densities[all - 1 - i];
  }
  Tails best;
  double least = kInfinity;
  for (const int extra : {0, 1, 3}) {
    if (extra > size / 3) break;  // few dimensions gain too little from lighter tails to risk them
    const double freedom = 6 + 8 * extra;
    for (const double variance : {1.0, 1.25, 1.5}) {
      const double width = variance * (freedom - 2);
      const Eigen::ArrayXd log_weights =
          densities + (freedom + size) / 2 * (1 + distances / width).log();
      const double top = log_weights.maxCoeff();
      const double score = top + std::log((log_weights - top).exp().mean()) +
                           size / 2.0 * std::log(width) +
                           std::log(std::beta(freedom / 2, size / 2.0));
      if (score < least) best = {extra, std::sqrt(width / freedom)};
      least = std::min(least, score);
    }
  }
  return best;
}

}  // namespace manywalk::sampler
