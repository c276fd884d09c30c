// The vector functions against libm, as compiled for each instruction set.
#include <cmath>
#include <random>

#include "host/backends/host_compiler.hpp"
#include "tests/harness/harness.hpp"

namespace manywalk::test {
namespace {

constexpr const char* kProbe = R"(#include "kernels/math/vector.hpp"
using namespace manywalk::kernel;
template <class T> double apply(int which, double value) {
  PackOf<T, 2> x(value), sine, cosine;
  sine_cosine(x, sine, cosine);
  const decltype(x) all[] = {log(x), exp(x), log1p(x), expm1(x), sqrt(x), floor(x), softplus(x), log_gamma(x), sine, cosine};
  return all[which].lane(3);
}
extern "C" double probe(int which, double x, bool single) { return single ? apply<float>(which, x) : apply<double>(which, x); }
)";

double exact(int which, double x) {
  const double all[] = {std::log(x),
                        std::exp(x),
                        std::log1p(x),
                        std::expm1(x),
                        std::sqrt(x),
                        std::floor(x),
                        std::max(x, 0.0) + std::log1p(std::exp(-std::abs(x))),
                        x < 0 ? NAN : std::lgamma(x),
                        std::sin(2 * M_PI * x),
                        std::cos(2 * M_PI * x)};
  return all[which];
}

class VectorMath : public ::testing::TestWithParam<std::string> {};

TEST_P(VectorMath, MatchesLibmEverywhere) {
  const ScopedVariable cap("MANYWALK_SIMD", GetParam());
  Strings warnings;
  const auto library =
      backends::compile_library(backends::sources_around(kProbe, {}), true, warnings);
  auto* probe = library.function<double(int, double, bool)>("probe");
  std::vector<double> points{0,     1,    -1,   0.75,  1.5,    8,        1e-310,    1e-42, 88.5,
                             709.5, -103, -744, 1e300, -1e300, INFINITY, -INFINITY, NAN};
  std::mt19937_64 engine(1);
  std::uniform_real_distribution<double> uniform(-1, 1);
  for (int i = 0; i < 3000; ++i)
    points.push_back(uniform(engine) * std::pow(10, (i % 2 == 0 ? 1 : 20) * uniform(engine)));
  for (const bool single : {false, true}) {
    const auto round = [single](double x) {
      return single ? static_cast<double>(static_cast<float>(x)) : x;
    };
    for (int which = 0; which < 10; ++which) {
      for (const double point : points) {
        const double x = round(point);
        if (which >= 8 && !(std::abs(x) <= 0.5)) continue;
        const double expected = round(exact(which, x));
        const double found = probe(which, x, single);
        if (found == expected || (std::isnan(found) && std::isnan(expected))) continue;
        // The last three have zeros, near which only an absolute error makes sense.
        const double scale = std::max(std::abs(expected),
                                      which == 7 ? 8 : (which > 7 ? 2 : (single ? 1e-38 : 1e-308)));
        ASSERT_NEAR(found, expected, 8 * (single ? 0x1p-23 : 0x1p-52) * scale)
            << "function " << which << " at " << x;
      }
    }
  }
}

constexpr const char* kSumProbe = R"(#include "kernels/math/vector.hpp"
#include "kernels/math/normal_area.hpp"
using namespace manywalk::kernel;
template <class Real> double sum(const double* x, int count, bool softplus) {
  SumOfLogs<Real> total;
  for (int i = 0; i < count; ++i) softplus ? total.add_softplus(Real(x[i])) : total.add_log(Real(x[i]));
  const Real value = total.value();
  if constexpr (ScalarLane<Real>) return value; else return value.lane(1);
}
extern "C" double sum_of_logs(const double* x, int count, bool softplus, int kind) {
  if (kind == 0) return sum<double>(x, count, softplus);
  return kind == 1 ? sum<PackOf<double, 1>>(x, count, softplus) : sum<PackOf<float, 1>>(x, count, softplus);
}
template <class Real> double area_in(Real x, bool as_log) {
  return (as_log ? special::log_normal_area(x) : special::normal_area(x)).lane(1);
}
extern "C" double area(double x, bool as_log, bool single) {
  return single ? area_in(PackOf<float, 1>(x), as_log) : area_in(PackOf<double, 1>(x), as_log);
}
)";

backends::SharedLibrary sum_probe() {
  Strings warnings;
  return backends::compile_library(backends::sources_around(kSumProbe, {}), true, warnings);
}

TEST_P(VectorMath, OneLogarithmOfAProductNeitherOverflowsNorHidesABadFactor) {
  const ScopedVariable cap("MANYWALK_SIMD", GetParam());
  const auto library = sum_probe();
  auto* sum = library.function<double(const double*, int, bool, int)>("sum_of_logs");
  std::mt19937_64 engine(1);
  std::uniform_real_distribution<double> uniform(-1, 1);
  for (int trial = 0; trial < 300; ++trial) {
    const int kind = trial % 3;
    const bool softplus = trial % 2 == 0;
    const double reach = std::pow(60, uniform(engine));
    std::vector<double> x(64);
    double expected = 0;
    for (double& value : x) {
      value = softplus ? reach * uniform(engine) : std::exp(reach * std::abs(uniform(engine)));
      expected += exact(softplus ? 6 : 0, value);
    }
    EXPECT_NEAR(sum(x.data(), 64, softplus, kind), expected,
                8 * (kind == 2 ? 0x1p-23 : 0x1p-52) * (64 + expected));
    if (softplus) continue;
    x[5] = 0;
    EXPECT_EQ(sum(x.data(), 64, false, kind), -INFINITY);
    x[5] = x[9] = -1;
    EXPECT_TRUE(std::isnan(sum(x.data(), 64, false, kind)));
  }
}

TEST_P(VectorMath, TheNormalAreaKeepsItsDigitsInBothTails) {
  const ScopedVariable cap("MANYWALK_SIMD", GetParam());
  const auto library = sum_probe();
  auto* area = library.function<double(double, bool, bool)>("area");
  for (const bool single : {false, true}) {
    const int reach = single ? 12 * 16 : 37 * 16;
    for (int i = -reach; i <= reach; ++i) {
      const double x = i / 16.0;
      const double lower = std::erfc(-x / std::sqrt(2.0)) / 2;
      const double log_lower =
          x > 0 ? std::log1p(-std::erfc(x / std::sqrt(2.0)) / 2) : std::log(lower);
      // Rounding the argument of erfc already costs x^2 units in the last place.
      const double tolerance = (8 + x * x) * (single ? 0x1p-23 : 0x1p-52);
      ASSERT_NEAR(area(x, false, single) / lower, 1, tolerance) << x;
      ASSERT_NEAR(area(x, true, single) / log_lower, 1, tolerance) << x;
    }
    EXPECT_EQ(area(INFINITY, false, single), 1);
    EXPECT_EQ(area(-INFINITY, false, single), 0);
    EXPECT_EQ(area(INFINITY, true, single), 0);
    EXPECT_EQ(area(-INFINITY, true, single), -INFINITY);
    EXPECT_TRUE(std::isnan(area(NAN, true, single)));
  }
}

INSTANTIATE_TEST_SUITE_P(All, VectorMath, ::testing::Values("avx512", "avx2", "portable"),
                         [](const auto& info) { return info.param; });

}  // namespace
}  // namespace manywalk::test
