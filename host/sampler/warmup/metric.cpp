#include "host/sampler/warmup/metric.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <numeric>
#include <random>

#include "kernels/chain/launch.hpp"

namespace manywalk::sampler {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::MatrixXf;  // a sample in each row
using Eigen::VectorXf;

constexpr double kLeastStretch = 2;
constexpr double kMostStretch = 1e4;
constexpr Index kMostAxes = 48;

template <class Function>
MatrixXd apply_to_spectrum(const MatrixXd& matrix, const Function& function) {
  const Eigen::SelfAdjointEigenSolver<MatrixXd> solver(matrix);
  return solver.eigenvectors() * solver.eigenvalues().unaryExpr(function).asDiagonal() *
         solver.eigenvectors().transpose();
}

// Gram and Schmidt's, twice over for the digits.
void orthonormalize(MatrixXd& basis) {
  for (Index k = 0; k < basis.cols(); ++k) {
    for (int pass = 0; pass < 2; ++pass) {
      basis.col(k) -= basis.leftCols(k) * (basis.leftCols(k).transpose() * basis.col(k));
      basis.col(k).normalize();
    }
  }
}

MatrixXd leading_directions(const MatrixXf& samples, Index count, int rounds,
                            std::mt19937_64& engine) {
  MatrixXf weights = MatrixXf::NullaryExpr(samples.rows(), count, [&engine] {
    return static_cast<float>(engine() >> 40U) * 0x1p-23F - 1;
  });
  for (int round = 1;; ++round) {
    MatrixXd basis = (samples.transpose() * weights).cast<double>();
    orthonormalize(basis);
    if (round == rounds) return basis;
    weights = samples * basis.cast<float>();
  }
}

/// Few coordinates often make up a long ridge, as a trend and the effects of the years do. Their
/// axes carry no noise, so they come first.
MatrixXd choose_basis(const MatrixXf& x, const MatrixXf& g, int most, std::mt19937_64& engine) {
  const Index room = x.rows() / 4;
  if (x.cols() <= std::min<Index>(room, kMostAxes + most))
    return MatrixXd::Identity(x.cols(), x.cols());
  const Index leading = std::min<Index>({most, room / 2, x.cols() / 2});
  const Index axes = std::min({kMostAxes, room - leading, x.cols() - leading});
  // Where the diagonal is right a slope is minus the position, so their sum holds only what is
  // wrong.
  MatrixXf wrong = x + g;
  const VectorXf sizes = wrong.colwise().squaredNorm();
  std::vector<Index> order(x.cols());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater<>(),
                           [&sizes](Index i) { return std::fmax(sizes(i), 0); });
  MatrixXd basis = MatrixXd::Zero(x.cols(), axes + leading);
  for (Index k = 0; k < axes; ++k) {
    basis(order[k], k) = 1;
    wrong.col(order[k]).setZero();
  }
  basis.rightCols(leading) = leading_directions(wrong, leading, 3, engine);
  return basis;
}

void fit_directions(const MatrixXf& x, const MatrixXf& g, int most, std::mt19937_64& engine,
                    Metric& metric) {
  const MatrixXd basis = choose_basis(x, g, most, engine);
  if (basis.cols() == 0) return;
  const auto covariance = [&](const MatrixXf& samples) {
    const MatrixXd along = (samples * basis.cast<float>()).cast<double>();
    return MatrixXd(along.transpose() * along / static_cast<double>(x.rows()) +
                    1e-7 * MatrixXd::Identity(basis.cols(), basis.cols()));
  };
  const auto root = [](double value) { return std::sqrt(std::max(value, 1e-14)); };
  const MatrixXd of_slopes = covariance(g);
  const MatrixXd half = apply_to_spectrum(of_slopes, root);
  const MatrixXd inverse_half =
      apply_to_spectrum(of_slopes, [root](double value) { return 1 / root(value); });
  const Eigen::SelfAdjointEigenSolver<MatrixXd> mean(
      inverse_half * apply_to_spectrum(half * covariance(x) * half, root) * inverse_half);
  if (mean.info() != Eigen::Success || !basis.allFinite()) return;
  const Eigen::ArrayXd stretches =
      mean.eigenvalues().array().max(1 / kMostStretch).min(kMostStretch);
  const Eigen::ArrayXd sizes = stretches.log().abs();
  std::vector<Index> order(sizes.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater<>(), [&sizes](Index k) { return sizes(k); });
  // A panel is paid for whole.
  const Index needed = (sizes > std::log(kLeastStretch)).count();
  order.resize(
      std::min({sizes.size(), Index{most},
                (needed + kernel::kPanelWidth - 1) / kernel::kPanelWidth * kernel::kPanelWidth}));
  for (const Index k : order) {
    const Eigen::VectorXd direction = basis * mean.eigenvectors().col(k);
    metric.stretches.push_back(stretches(k));
    metric.directions.emplace_back(direction.begin(), direction.end());
  }
}

/// The widest direction in some chains is measured in the others, where its noise does not count.
double longest_spread(MatrixXf x, const Metric& metric, std::mt19937_64& engine) {
  MatrixXf directions(x.cols(), std::ssize(metric.directions));
  VectorXf shrinks(directions.cols());
  for (Index k = 0; k < directions.cols(); ++k) {
    directions.col(k) =
        Eigen::Map<const Eigen::VectorXd>(metric.directions[k].data(), x.cols()).cast<float>();
    shrinks(k) = static_cast<float>(1 / std::sqrt(metric.stretches[k]) - 1);
  }
  const MatrixXf along = x * directions * shrinks.asDiagonal();
  x.noalias() += along * directions.transpose();
  const Index half = x.rows() / 2;
  if (half < 4) return 1;
  const VectorXf widest =
      leading_directions(x(Eigen::seqN(0, half, 2), Eigen::seqN(0, x.cols())), 1, 6, engine)
          .cast<float>();
  const VectorXf all = x * widest;
  const double held_out = all(Eigen::seqN(1, half, 2)).squaredNorm() / static_cast<double>(half);
  return std::sqrt(std::fmax(1.0, held_out));
}

}  // namespace

Metric fit_metric(std::span<const double> positions, std::span<const double> slopes,
                  std::int64_t size, int most_directions, std::uint64_t seed) {
  const Index count = std::ssize(positions) / size;
  MatrixXf x(count, size);
  MatrixXf g(count, size);
  Metric metric;
  for (Index i = 0; i < size; ++i) {
    const auto centred = [&](std::span<const double> rows) {
      const Eigen::Map<const Eigen::ArrayXd> row(&rows[i * count], count);
      const Eigen::ArrayXd finite = row.isFinite().select(row, 0);
      return Eigen::VectorXd(finite - finite.mean());
    };
    const Eigen::VectorXd position = centred(positions);
    const Eigen::VectorXd slope = centred(slopes);
    // Where the density is flat, as between walls, the draws' own spread must do.
    const double sd = position.norm() / std::sqrt(count);
    const double scale = std::fmin(std::sqrt(position.norm() / slope.norm()), 2 * sd);
    metric.diagonal.push_back(scale > 1e-100 && scale < 1e100 ? scale : 1);
    x.col(i) = (position / metric.diagonal[i]).cast<float>();
    g.col(i) = (slope * metric.diagonal[i]).cast<float>();
  }
  std::mt19937_64 engine(seed);
  fit_directions(x, g, most_directions, engine, metric);
  metric.longest = longest_spread(std::move(x), metric, engine);
  return metric;
}

}  // namespace manywalk::sampler
