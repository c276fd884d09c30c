#include "host/sampler/modes/mode.hpp"

#include <algorithm>
#include <boost/container/small_vector.hpp>
#include <numbers>

#include "kernels/random/variates.hpp"

namespace manywalk::sampler {
namespace {

constexpr double kFreedom = kernel::kJumpFreedom;
constexpr double kHeaviestCovered = 3;  // a log importance weight
constexpr double kEvenShare = 0.2;      // of the proposals, so that a chain soon leaves a rare mode

double uniform(std::mt19937_64& engine) { return (as_double(engine() >> 12U) + 0.5) * 0x1p-52; }

/// Turns logarithms of weights into shares, and returns the logarithm of their sum.
double normalize(std::vector<double>& weights) {
  const double largest = std::ranges::max(weights);
  if (!std::isfinite(largest)) {
    std::ranges::fill(weights, 0.0);
    return -kInfinity;
  }
  double sum = 0;
  for (double& weight : weights) sum += weight = std::exp(weight - largest);
  for (double& weight : weights) weight /= sum;
  return largest + std::log(sum);
}

}  // namespace

StudentFit::StudentFit(std::vector<double> table, int size)
    : table_(std::move(table)), size_(size) {
  for (int i = 1; i <= size; ++i) log_determinant_ += std::log(table_[size + i * (i + 1) / 2 - 1]);
  log_constant_ = std::lgamma((kFreedom + size) / 2) - std::lgamma(kFreedom / 2) -
                  size * std::log(kFreedom * std::numbers::pi) / 2 - log_determinant_;
}

double StudentFit::squared_distance(std::span<const double> point) const {
  boost::container::small_vector<double, 48> solved(size_);
  const double* factor = &table_[size_];
  double norm = 0;
  for (int row = 0; row < size_; ++row) {
    double rest = point[row] - table_[row];
    for (int column = 0; column < row; ++column) rest -= *factor++ * solved[column];
    norm += square(solved[row] = rest / *factor++);
  }
  return norm;
}

double StudentFit::log_density(const Point& point) const {
  return log_constant_ - (kFreedom + size_) / 2 * std::log1p(squared_distance(point) / kFreedom);
}

// The allowances grow with the dimension, as the errors of the fits do.
bool StudentFit::overlaps(const StudentFit& other) const {
  return std::max(squared_distance(other.table_), other.squared_distance(table_)) <
             6 + size_ / 3.0 &&
         std::abs(log_determinant_ - other.log_determinant_) < 1 + size_ / 8.0;
}

Point StudentFit::draw(std::mt19937_64& engine) const {
  const double first = uniform(engine);
  const double spread = std::sqrt(-kFreedom / 2 / std::log(first * uniform(engine)));
  boost::container::small_vector<double, 50> noise(size_ + 1);
  for (int i = 0; i < size_; i += 2) {
    const double u = uniform(engine);
    kernel::normal_pair(u, uniform(engine), noise[i], noise[i + 1]);
  }
  Point point(table_.begin(), table_.begin() + size_);
  const double* factor = &table_[size_];
  for (int row = 0; row < size_; ++row) {
    for (int column = 0; column <= row; ++column) point[row] += spread * *factor++ * noise[column];
  }
  return point;
}

bool FoundMode::covers(const Point& point, double height) const {
  return height - log_mass - fit.log_density(point) < kHeaviestCovered;
}

std::vector<double> memberships(const std::vector<FoundMode>& modes, const Point& point) {
  std::vector<double> shares;
  shares.reserve(modes.size());
  for (const FoundMode& mode : modes) shares.push_back(mode.log_mass + mode.fit.log_density(point));
  normalize(shares);
  return shares;
}

// The draws of all the fits are weighed against their even mixture, so overlap is not counted
// twice.
void weigh(Landscape& landscape, std::span<FoundMode> modes, int draws) {
  std::mt19937_64 engine(landscape.next_seed());
  std::vector<std::vector<double>> log_weights(modes.size());
  std::vector<double> densities(modes.size());
  std::vector<double> owners(modes.size());
  for (const FoundMode& source : modes) {
    std::vector<Point> points(draws);
    for (Point& point : points) point = source.fit.draw(engine);
    const std::vector<double> heights = landscape.heights(points);
    for (int i = 0; i < draws; ++i) {
      for (std::size_t k = 0; k < modes.size(); ++k) {
        densities[k] = modes[k].fit.log_density(points[i]);
        owners[k] = densities[k] + modes[k].log_mass;
      }
      // The tails of a t outlast those of its mode, so a point goes whole to its likeliest owner.
      const auto owner = std::ranges::max_element(owners) - owners.begin();
      log_weights[owner].push_back(heights[i] - normalize(densities) - std::log(draws));
    }
  }
  if (landscape.control.should_stop()) log_weights.assign(modes.size(), {});
  std::vector<double> shares;
  for (std::size_t k = 0; k < modes.size(); ++k) {
    if (!log_weights[k].empty()) modes[k].log_mass = normalize(log_weights[k]);
    shares.push_back(modes[k].log_mass);
  }
  normalize(shares);
  for (std::size_t k = 0; k < modes.size(); ++k) modes[k].share = shares[k];
}

std::vector<double> jump_table(const std::vector<FoundMode>& modes) {
  std::vector<double> table{as_double(modes.size())};
  double before = 0;
  for (const FoundMode& mode : modes) {
    const double chance = (1 - kEvenShare) * mode.share + kEvenShare / as_double(modes.size());
    table.insert(table.end(), {before, std::log(chance) - mode.fit.log_determinant()});
    table.insert(table.end(), mode.fit.table().begin(), mode.fit.table().end());
    before += chance;
  }
  return table;
}

}  // namespace manywalk::sampler
