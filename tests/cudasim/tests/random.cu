// cuRAND's device generators against published vectors, the same header on the host, and libcurand.
#define QUALIFIERS static __forceinline__ __host__ __device__
#include <curand.h>
#include <curand_kernel.h>

#include <cmath>
#include <cstring>

#include "check.h"

using Philox = curandStatePhilox4_32_10_t;

struct Draws {
  unsigned raw[3], after_skip, after_sequence_skip;
  float uniform, normal[2];
  double uniform_double, normal_double[2];
};

template <class State>
__host__ __device__ Draws draw(int i) {
  State state;
  curand_init(0x123456789abcdefull + i / 2, 977ull * i, 3 * i, &state);
  Draws d;
  for (unsigned& x : d.raw) x = curand(&state);
  d.uniform = curand_uniform(&state);
  for (float& x : d.normal) x = curand_normal(&state);
  d.uniform_double = curand_uniform_double(&state);
  for (double& x : d.normal_double) x = curand_normal_double(&state);
  skipahead(0x500000003ull + i, &state);
  d.after_skip = curand(&state);
  skipahead_sequence(12345ull + i, &state);
  d.after_sequence_skip = curand(&state);
  return d;
}

template <class State>
void compare_with_host(const std::string& name) {
  const auto got = on_device<Draws>(200, [] __device__(int i) { return draw<State>(i); });
  bool raw = true, skip = true, uniform = true, normal = true, normal_double = true;
  for (size_t i = 0; i < got.size(); ++i) {
    const Draws a = got[i], b = draw<State>(i);
    raw &= !memcmp(a.raw, b.raw, sizeof a.raw);
    skip &= a.after_skip == b.after_skip && a.after_sequence_skip == b.after_sequence_skip;
    uniform &= a.uniform == b.uniform && a.uniform_double == b.uniform_double;
    for (int k = 0; k < 2; ++k) {
      normal &= std::fabs(a.normal[k] - b.normal[k]) < 1e-5;
      normal_double &= std::fabs(a.normal_double[k] - b.normal_double[k]) < 1e-13;
    }
  }
  check(name + " curand", raw);
  check(name + " skipahead and skipahead_sequence", skip);
  check(name + " curand_uniform and curand_uniform_double", uniform);
  check(name + " curand_normal", normal);
  check(name + " curand_normal_double", normal_double);
}

// The known-answer vectors for Philox4x32-10 of Salmon et al. (2011): counter, key, output.
void known_answers() {
  const std::vector<unsigned> rows = {0,          0,          0,          0,          0,
                                      0,          0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8,
                                      ~0u,        ~0u,        ~0u,        ~0u,        ~0u,
                                      ~0u,        0x408f276d, 0x41c83b0e, 0xa20bc7c6, 0x6d5451fd,
                                      0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344, 0xa4093822,
                                      0x299f31d0, 0xd16cfe09, 0x94fdcceb, 0x5001e420, 0x24126ea1};
  const Buffer<unsigned> table(rows);
  const auto got = on_device<uint4>(3, [in = table.data] __device__(int i) {
    const unsigned* r = in + 10 * i;
    return curand_Philox4x32_10({r[0], r[1], r[2], r[3]}, {r[4], r[5]});
  });
  for (int i = 0; i < 3; ++i)
    check("Philox known answer " + std::to_string(i), !memcmp(&got[i], &rows[10 * i + 6], 16));
}

__host__ __device__ uint4 four_at_once(int i) {
  Philox state;
  curand_init(i, i, i, &state);
  return curand4(&state);
}

void curand4_matches() {
  const auto got = on_device<uint4>(64, [] __device__(int i) { return four_at_once(i); });
  bool same = got[0].x == 0x6627e8d5 && got[0].w == 0x9b00dbd8;
  for (int i = 0; i < 64; ++i) {
    const uint4 expected = four_at_once(i);
    same &= !memcmp(&got[i], &expected, 16);
  }
  check("Philox curand4", same);
}

// The library's n-th XORWOW output, for n < 4096, is the first of subsequence n.
void xorwow_matches_library() {
  std::vector<unsigned> expected(256);
  curandGenerator_t generator;
  const bool generated = !curandCreateGeneratorHost(&generator, CURAND_RNG_PSEUDO_XORWOW) &&
                         !curandSetPseudoRandomGeneratorSeed(generator, 42) &&
                         !curandGenerate(generator, expected.data(), expected.size());
  const auto got = on_device<unsigned>(256, [] __device__(int i) {
    curandStateXORWOW_t state;
    curand_init(42, i, 0, &state);
    return curand(&state);
  });
  check("XORWOW equals libcurand's host generator", generated && got == expected);
}

int main() {
  known_answers();
  curand4_matches();
  compare_with_host<Philox>("Philox");
  compare_with_host<curandStateXORWOW_t>("XORWOW");
  xorwow_matches_library();
}
