// Random-walk Metropolis on a Beta(7, 17) posterior, compiled at run time by NVRTC.
// Usage: metropolis INCLUDE_DIR ptx|cubin float|double STEPS [NVRTC options...]
#include <nvrtc.h>

#include <cmath>

#include "check.h"

const char* const kSource = R"(
#include <curand_kernel.h>

__constant__ real shape[2];

__device__ real log_density(real p) {
  return p > 0 && p < 1 ? (shape[0] - 1) * log(p) + (shape[1] - 1) * log1p(-p) : real(-1e30);
}

__device__ float normal(curandStatePhilox4_32_10_t* state, float) { return curand_normal(state); }
__device__ double normal(curandStatePhilox4_32_10_t* state, double) { return curand_normal_double(state); }

extern "C" __global__ void walk(unsigned long long seed, int steps, double* moments) {
  const int chain = blockIdx.x * blockDim.x + threadIdx.x, warmup = 100;
  curandStatePhilox4_32_10_t state;
  curand_init(seed, chain, 0, &state);
  real p = 0.5, density = log_density(p);
  double sum = 0, sum_of_squares = 0;
  for (int step = 0; step < steps; ++step) {
    const real proposal = p + real(0.2) * normal(&state, real()), proposed = log_density(proposal);
    if (log(real(curand_uniform(&state))) < proposed - density) p = proposal, density = proposed;
    if (step >= warmup) sum += p, sum_of_squares += p * p;
  }
  moments[2 * chain] = sum / (steps - warmup);
  moments[2 * chain + 1] = sum_of_squares / (steps - warmup);
})";

std::string compile(const std::vector<std::string>& options, bool cubin) {
  std::vector<const char*> pointers;
  for (const std::string& option : options) pointers.push_back(option.c_str());
  nvrtcProgram program;
  nvrtcCreateProgram(&program, kSource, "walk.cu", 0, nullptr, nullptr);
  const bool failed = nvrtcCompileProgram(program, pointers.size(), pointers.data());
  size_t size;
  (failed ? nvrtcGetProgramLogSize : cubin ? nvrtcGetCUBINSize : nvrtcGetPTXSize)(program, &size);
  std::string result(size, '\0');
  (failed ? nvrtcGetProgramLog : cubin ? nvrtcGetCUBIN : nvrtcGetPTX)(program, result.data());
  nvrtcDestroyProgram(&program);
  if (failed) check("NVRTC: " + result, false), exit(1);
  return result;
}

int main(int argc, char** argv) {
  const std::string include = argv[1], form = argv[2], real = argv[3];
  int steps = atoi(argv[4]);
  std::vector<std::string> options = {"-I" + include, "-I" + include + "/cccl", "-Dreal=" + real,
                                      form == "cubin" ? "-arch=sm_80" : "-arch=compute_80"};
  options.insert(options.end(), argv + 5, argv + argc);

  cudaLibrary_t library;
  cudaKernel_t kernel;
  MUST(cudaLibraryLoadData(&library, compile(options, form == "cubin").data(), nullptr, nullptr, 0,
                           nullptr, nullptr, 0));
  MUST(cudaLibraryGetKernel(&kernel, library, "walk"));
  void* shape;
  size_t shape_bytes;
  MUST(cudaLibraryGetGlobal(&shape, &shape_bytes, library, "shape"));
  const float shape_float[2] = {7, 17};
  const double shape_double[2] = {7, 17};
  MUST(cudaMemcpy(shape, real == "float" ? (const void*)shape_float : shape_double, shape_bytes,
                  cudaMemcpyHostToDevice));

  constexpr int kChains = 1024;
  Buffer<double> moments(2 * kChains);
  unsigned long long seed = 2024;
  void* arguments[] = {&seed, &steps, &moments.data};
  MUST(cudaLaunchKernel(kernel, kChains / 128, 128, arguments, 0, nullptr));
  const std::vector<double> got = moments.read();

  // The chains are independent, so their spread gives the standard error.
  const double exact[2] = {7.0 / 24, 7.0 * 8 / (24 * 25)};
  for (int k = 0; k < 2; ++k) {
    double mean = 0, variance = 0;
    for (int chain = 0; chain < kChains; ++chain) mean += got[2 * chain + k] / kChains;
    for (int chain = 0; chain < kChains; ++chain)
      variance += std::pow(got[2 * chain + k] - mean, 2) / kChains;
    const double error = std::sqrt(variance / kChains);
    check((k ? "second moment " : "mean ") + std::to_string(mean) + " against " +
              std::to_string(exact[k]),
          std::fabs(mean - exact[k]) < 4 * error && error < 5e-4);
  }

  cudaFuncAttributes attributes;
  MUST(cudaFuncGetAttributes(&attributes, kernel));
  cudaKernel_t missing;
  const bool not_found = cudaLibraryGetKernel(&missing, library, "run") == cudaErrorSymbolNotFound;
  MUST(cudaLibraryUnload(library));
  check("kernel handle: attributes, unknown name, use after unloading",
        attributes.numRegs > 16 && not_found &&
            cudaLaunchKernel(kernel, 1, 1, arguments, 0, nullptr));
}
