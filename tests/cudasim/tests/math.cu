// libdevice against long double libm. Built twice: as is, and with --use_fast_math -DFAST.
#include <algorithm>
#include <cmath>
#include <limits>

#include "check.h"

const long double kPi = 3.14159265358979323846264338327950288L;

long double inverse_normal(long double p) {
  if (!(p > 0 && p < 1)) return p == 0 ? -INFINITY : p == 1 ? INFINITY : NAN;
  if (p >= 0.5L) return p == 0.5L ? 0 : -inverse_normal(1 - p);
  long double low = -40, high = 0;
  for (int i = 0; i < 100; ++i)
    (erfcl(-(low + high) / 2 / sqrtl(2)) / 2 < p ? low : high) = (low + high) / 2;
  return low;
}

// X(name, on the device, reference, from, to, allowed error in ulp, magnitude below which the
// error counts as absolute). The bounds follow the CUDA C++ Programming Guide.
#define FUNCTIONS(X)                                                      \
  X(log, log(x), logl(x), 1e-30, 1e30, 1, 0)                              \
  X(log2, log2(x), log2l(x), 1e-3, 1e3, 1, 0)                             \
  X(exp, exp(x), expl(x), -80, 80, 2, 0)                                  \
  X(log1p, log1p(x), log1pl(x), -0.999, 9, 1, 0)                          \
  X(expm1, expm1(x), expm1l(x), -9, 9, 1, 0)                              \
  X(lgamma, lgamma(x), lgammal(x), 1e-3, 1e6, 6, 1)                       \
  X(tgamma, tgamma(x), tgammal(x), 0.01, 30, 10, 0)                       \
  X(erf, erf(x), erfl(x), -6, 6, 2, 0)                                    \
  X(erfc, erfc(x), erfcl(x), -3, 8, 5, 0)                                 \
  X(pow, pow(fabs(x), T(2.625)), powl(fabsl(x), 2.625L), 1e-6, 1e6, 4, 0) \
  X(sqrt, sqrt(x), sqrtl(x), 1e-30, 1e30, 0, 0)                           \
  X(rsqrt, rsqrt(x), 1 / sqrtl(x), 1e-30, 1e30, 2, 0)                     \
  X(cbrt, cbrt(x), cbrtl(x), -1e3, 1e3, 1, 0)                             \
  X(divide, 3 / x, 3 / x, 1e-20, 1e20, 0, 0)                              \
  X(sin, sin(x), sinl(x), 1e-3, 1e30, 2, 0)                               \
  X(cos, cos(x), cosl(x), -100, 100, 2, 0)                                \
  X(tanh, tanh(x), tanhl(x), -9, 9, 2, 0)                                 \
  X(atan2, atan2(x, T(-2)), atan2l(x, -2), -50, 50, 3, 0)                 \
  X(fmod, fmod(x, T(0.375)), fmodl(x, 0.375L), -1e5, 1e5, 0, 0)           \
  X(sincospi_sin, sin_or_cos_pi(x, 0), sinl(kPi* x), -4, 4, 2, 0.01)      \
  X(sincospi_cos, sin_or_cos_pi(x, 1), cosl(kPi* x), -4, 4, 2, 0.01)      \
  X(normcdf, normcdf(x), erfcl(-x / sqrtl(2)) / 2, -9, 5, 5, 0)           \
  X(normcdfinv, normcdfinv(x), inverse_normal(x), 1e-12, 0.9999, 8, 0)

template <class T>
__device__ T sin_or_cos_pi(T x, int which) {
  T s, c;
  sincospi(x, &s, &c);
  return which ? c : s;
}

#define AS_ENUM(name, ...) k_##name,
enum Function { FUNCTIONS(AS_ENUM) };

template <class T>
__global__ void evaluate(Function function, T* values) {
  T& x = values[threadIdx.x];
#define AS_CASE(name, device, ...) \
  case k_##name: x = device; break;
  switch (function) { FUNCTIONS(AS_CASE) }
}

template <class T>
void test(const std::string& name, Function function, long double (*reference)(long double),
          double from, double to, double allowed, long double floor) {
  std::vector<T> inputs = {0, 1, INFINITY, -INFINITY, NAN};
  for (int i = 0; i < 500; ++i)
    inputs.push_back(from > 0 ? from * std::pow(to / from, i / 499.0)
                              : from + (to - from) * i / 499);
#ifdef FAST  // only a coarse bound: approximate instructions are not bit-exact here anyway
  if (sizeof(T) == 4) allowed = 200, floor = 1;
#endif
  Buffer<T> values(inputs);
  evaluate<<<1, inputs.size()>>>(function, values.data);
  const std::vector<T> got = values.read();
  double worst = 0;
  for (size_t i = 0; i < inputs.size(); ++i) {
    const long double exact = reference(inputs[i]);
    if (got[i] == (T)exact || (std::isnan(got[i]) && std::isnan(exact))) continue;
    const int exponent =
        ilogbl(std::max({fabsl(exact), floor, (long double)std::numeric_limits<T>::min()}));
    const double error =
        fabsl(got[i] - (T)exact) / ldexpl(std::numeric_limits<T>::epsilon(), exponent);
    worst = std::isfinite(error) ? std::max(worst, error) : INFINITY;
  }
  check(name + " within " + std::to_string((int)allowed) + " ulp (worst " + std::to_string(worst) +
            ")",
        worst <= allowed);
}

int main() {
#define AS_TEST(name, device, reference, ...)                                          \
  test<float>(                                                                         \
      #name " float", k_##name, [](long double x) { return reference; }, __VA_ARGS__); \
  test<double>(                                                                        \
      #name " double", k_##name, [](long double x) { return reference; }, __VA_ARGS__);
  FUNCTIONS(AS_TEST)
}
