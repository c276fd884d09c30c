#include "common.h"

#include <unistd.h>

#include <cstdarg>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <utility>

namespace cudasim {
namespace {

constexpr int kStopStatus = 70;
cudaError_t the_sticky_error = cudaSuccess;
thread_local cudaError_t last_error = cudaSuccess;

u64 number_from_environment(const char* name, u64 fallback, u64 low, u64 high) {
  const char* text = getenv(name);
  if (!text || !*text) return fallback;
  char* end;
  const u64 value = strtoull(text, &end, 10);
  if (*end || *text == '-' || value < low || value > high)
    stop(format("%s=%s is not a whole number from %llu to %llu", name, text, low, high));
  return value;
}

const Settings* read_settings() {
  auto* s = new Settings;
  s->devices = number_from_environment("CUDASIM_DEVICES", 1, 0, kMaxDevices);
  s->sms = number_from_environment("CUDASIM_SMS", 2, 1, 1024);
  s->capability = number_from_environment("CUDASIM_CC", 80, 50, 999);
  s->memory_bytes = number_from_environment("CUDASIM_MEMORY_MB", 2048, 1, 1 << 20) << 20;
  s->fail_malloc = number_from_environment("CUDASIM_FAIL_MALLOC", 0, 0, 1ull << 62);
  s->fail_launch = number_from_environment("CUDASIM_FAIL_LAUNCH", 0, 0, 1ull << 62);
  s->fail_kernel = number_from_environment("CUDASIM_FAIL_KERNEL", 0, 0, 1ull << 62);
  s->driver = number_from_environment("CUDASIM_DRIVER", CUDART_VERSION, 0, 99999);
  s->jit = number_from_environment("CUDASIM_JIT", 1, 0, 1);
  s->double_ratio = number_from_environment("CUDASIM_DOUBLE_RATIO", 2, 1, 1024);
  s->races = number_from_environment("CUDASIM_RACES", 0, 0, 1);
  s->order = number_from_environment("CUDASIM_ORDER", 0, 0, 1ull << 62);
  s->watchdog_ms = number_from_environment("CUDASIM_WATCHDOG_MS", 0, 0, 1ull << 40);
  s->thread_khz =
      number_from_environment("CUDASIM_THREAD_KHZ", s->watchdog_ms ? 50000 : 0, 0, 1 << 30);
  s->defer = number_from_environment("CUDASIM_DEFER", 1, 0, 1) &&
             !number_from_environment("CUDA_LAUNCH_BLOCKING", 0, 0, 1);
  s->recover_cubins = number_from_environment("CUDASIM_CUBIN", 1, 0, 1);
  s->quiet = number_from_environment("CUDASIM_QUIET", 0, 0, 1);
  if (const char* file = getenv("CUDASIM_STATS")) s->stats_file = file;
  if (const char* visible = getenv("CUDA_VISIBLE_DEVICES");
      visible && (!*visible || *visible == '-'))
    s->devices = 0;
  return s;
}

const ErrorText& error_text(cudaError_t code) {
  static const ErrorText unknown = {-1, "unrecognized error code", "unrecognized error code"};
  for (const ErrorText* text = kErrorTexts; text->name; ++text)
    if (text->code == code) return *text;
  return unknown;
}

}  // namespace

const Settings& settings() {
  static const Settings* const instance = read_settings();
  return *instance;
}

std::string format(const char* pattern, ...) {
  va_list arguments;
  va_start(arguments, pattern);
  char* text;
  if (vasprintf(&text, pattern, arguments) < 0) abort();
  va_end(arguments);
  std::string result = text;
  free(text);
  return result;
}

void diagnose(const std::string& message) {
  if (!settings().quiet) fprintf(stderr, "cudasim: %s\n", message.c_str());
}

void stop(const std::string& message) {
  fflush(stdout);
  fprintf(stderr, "cudasim: %s\n", message.c_str());
  _exit(kStopStatus);
}

void unsupported_call(const char* name) { stop(format("unsupported API call %s", name)); }

cudaError_t sticky_error() { return the_sticky_error; }

void set_sticky_error(cudaError_t code, const std::string& message) {
  diagnose(format("%s: %s", error_text(code).name, message.c_str()));
  if (!the_sticky_error) the_sticky_error = code;
}

void throw_if_sticky() { require(!the_sticky_error, the_sticky_error); }

int& current_device() {
  thread_local int device = 0;
  return device;
}

void check_device(int device) {
  require(device >= 0 && device < settings().devices, cudaErrorInvalidDevice);
}

std::recursive_mutex& api_mutex() { return global<std::recursive_mutex>(); }

cudaError_t record_error(const char* call, const Error& error) {
  if (!error.message.empty())
    diagnose(format("%s: %s: %s", error_text(error.code).name, call, error.message.c_str()));
  if (error.code != cudaErrorNotReady) last_error = error.code;
  return error.code;
}

extern "C" {

const char* cudaGetErrorName(cudaError_t code) { return error_text(code).name; }
const char* cudaGetErrorString(cudaError_t code) { return error_text(code).description; }

cudaError_t cudaPeekAtLastError() {
  const Lock lock(api_mutex());
  return the_sticky_error ? the_sticky_error : last_error;
}

cudaError_t cudaGetLastError() {
  const cudaError_t code = cudaPeekAtLastError();
  last_error = cudaSuccess;
  return code;
}

}  // extern "C"
}  // namespace cudasim
