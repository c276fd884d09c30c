#include "host/sampler/covariance.hpp"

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

}  // namespace manywalk::sampler
