// The vector functions against libm, as compiled for each instruction set.
#include <cmath>
#include <random>

#include "host/backends/host_compiler.hpp"
#include "tests/support/harness.hpp"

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

INSTANTIATE_TEST_SUITE_P(All, VectorMath, ::testing::Values("avx512", "avx2", "portable"),
                         [](const auto& info) { return info.param; });

}  // namespace
}  // namespace manywalk::test
