// What needs the CUDA toolkit but no device.
#include "host/backends/gpu/gpu_compiler.hpp"
#include "host/commands/sample.hpp"
#include "tests/harness/harness.hpp"

#ifdef MANYWALK_HAS_TOOLKIT
#include <cuda_runtime.h>
#define QUALIFIERS static inline
#include <curand_philox4x32_x.h>

#include <random>

#include "kernels/random/philox.hpp"
#endif

namespace manywalk::test {
namespace {

#ifdef MANYWALK_HAS_TOOLKIT

TEST(Toolkit, TheReferenceStreamIsCurandsOwn) {
  std::mt19937_64 engine(1);
  for (int i = 0; i < 1000; ++i) {
    const std::uint64_t seed = engine();
    const std::uint64_t chain = engine();
    const std::uint64_t call = engine();
    const uint4 theirs = curand_Philox4x32_10(make_uint4(call, call >> 32, chain, chain >> 32),
                                              make_uint2(seed, seed >> 32));
    const auto ours = kernel::philox(seed, chain, call);
    ASSERT_THAT((std::vector{ours.a, ours.b, ours.c, ours.d}),
                ElementsAre(theirs.x, theirs.y, theirs.z, theirs.w));
  }
}

class ShippedKernel : public ::testing::TestWithParam<std::tuple<std::string, Precision, int>> {};

TEST_P(ShippedKernel, CompilesWithoutSpills) {
  const auto& [name, precision, architecture] = GetParam();
  Options options = case_options(name);
  options.backend = Backend::cuda;
  const commands::Compiled compiled(options, problem::Purpose::sample);
  EXPECT_TRUE(compiled.problem.plan.is_unrolled);
  const backends::Sources sources =
      backends::kernel_sources(compiled.problem.plan, Backend::cuda, precision);

  const std::string log = backends::compile_leanly(sources, architecture, true).log;
  EXPECT_THAT(log, HasSubstr(" 0 bytes spill stores, 0 bytes spill loads"));
  EXPECT_THAT(log, Not(::testing::ContainsRegex("[1-9][0-9]* bytes spill")));
}

TEST(Toolkit, AKernelOfTablesFillsHalfAMultiprocessorInSingleAndAThirdInDouble) {
  Options options = case_options("censored_survival");
  options.backend = Backend::cuda;
  const commands::Compiled compiled(options, problem::Purpose::sample);
  for (const auto& [precision, most] :
       {std::pair{Precision::single, 64}, {Precision::double_, 80}}) {
    const std::string log =
        compile_leanly(backends::kernel_sources(compiled.problem.plan, Backend::cuda, precision),
                       80, true)
            .log;
    EXPECT_LE(std::stoi(log.substr(log.find("Used ") + 5)), most);
    EXPECT_THAT(log, Not(::testing::ContainsRegex("[1-9][0-9]* bytes spill")));
  }
}

TEST(Toolkit, TheCoinsInnerLoopInSingleHasNoDoublesAndNoMemory) {
  Options options = case_options("coin");
  options.backend = Backend::cuda;
  options.step = {"0.22"};
  const commands::Compiled compiled(options, problem::Purpose::sample);
  const auto sources =
      backends::kernel_sources(compiled.problem.plan, Backend::cuda, Precision::single);
  const std::string ptx = backends::compile_for_architecture(sources, 80, false).image;
  EXPECT_THAT(ptx, Not(HasSubstr(".local")));
  // The shortest loop that draws a normal step: from a label to the branch back to it.
  std::string loop = ptx;
  for (std::size_t at = 0; (at = ptx.find("\n$L__", at + 1)) != std::string::npos;) {
    const std::size_t end = ptx.rfind(ptx.substr(at + 1, ptx.find(':', at) - at - 1) + ';');
    if (end == std::string::npos || end < at || end - at >= loop.size()) continue;
    if (ptx.find("sin.approx", at) < end) loop = ptx.substr(at, end - at);
  }
  EXPECT_THAT(loop,
              AllOf(HasSubstr("lg2.approx"), Not(HasSubstr("f64")), Not(HasSubstr(".global"))));
  EXPECT_THAT(ptx, AllOf(HasSubstr("f64"), HasSubstr(".global")));
}

auto shipped_kernels_for(const std::vector<int>& architectures) {
  return ::testing::Combine(
      ::testing::Values("coin", "salamanders", "latent_trait", "cords", "gamma_waits"),
      ::testing::Values(Precision::double_, Precision::single), ::testing::ValuesIn(architectures));
}

INSTANTIATE_TEST_SUITE_P(Ampere, ShippedKernel, shipped_kernels_for({80}));
INSTANTIATE_TEST_SUITE_P(Slow, ShippedKernel, shipped_kernels_for({75, 89, 90, 120}));

#else

TEST(Toolkit, IsAbsent) {
  EXPECT_THAT(devices().front().description, HasSubstr("no CUDA plug-in"));
  GTEST_SKIP() << "built without the CUDA toolkit";
}

#endif

}  // namespace
}  // namespace manywalk::test
