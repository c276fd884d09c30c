// Single instructions on edge-case and random operands, against plain host code.
#include <cuda_bf16.h>
#include <cuda_fp16.h>

#include <algorithm>
#include <cfenv>
#include <cmath>
#include <cstring>
#include <random>

#include "check.h"

using u32 = unsigned;
using u64 = unsigned long long;
using s64 = long long;

// One set of operands, seen as each type.
struct In {
  u64 A, B;
  u32 a, b, c;
  float x, y, z;
  double dx, dy, dz;
};

template <class To, class From>
__host__ __device__ To bit_cast(From value) {
  To result;
  memcpy(&result, &value, sizeof result);
  return result;
}

// Results are compared as bit patterns, with all NaNs alike.
__host__ __device__ u64 bits(float x) { return x != x ? ~0ull : bit_cast<u32>(x); }
__host__ __device__ u64 bits(double x) { return x != x ? ~0ull : bit_cast<u64>(x); }
template <class T>
__host__ __device__ u64 bits(T x) {
  return x;
}

#define ASM32(text, ...)               \
  [=] {                                \
    u32 r;                             \
    asm(text : "=r"(r) : __VA_ARGS__); \
    return r;                          \
  }()
#define ASM64(text, ...)               \
  [=] {                                \
    u64 r;                             \
    asm(text : "=l"(r) : __VA_ARGS__); \
    return r;                          \
  }()
#define ASMF(text, ...)                \
  [=] {                                \
    float r;                           \
    asm(text : "=f"(r) : __VA_ARGS__); \
    return r;                          \
  }()
#define UNDER(mode, expression)     \
  [&] {                             \
    fesetround(mode);               \
    volatile auto r = (expression); \
    fesetround(FE_TONEAREST);       \
    return r;                       \
  }()

u32 bit(u64 word, u32 position) { return position < 64 ? word >> position & 1 : 0; }
template <class F>
u32 bit_by_bit(F f) {
  u32 result = 0;
  for (u32 k = 0; k < 32; ++k) result |= f(k) << k;
  return result;
}
u32 field(u32 a, u32 position, u32 length, bool is_signed) {
  const u32 sign = is_signed && length ? bit(a, std::min(position + length - 1, 31u)) : 0;
  return bit_by_bit(
      [&](u32 k) { return k < length && position + k < 32 ? bit(a, position + k) : sign; });
}
u32 permuted(u32 a, u32 b, u32 c) {
  return bit_by_bit([&](u32 k) {
    const u32 selector = c >> k / 8 * 4 & 15;
    return bit((u64)b << 32 | a, selector % 8 * 8 + (selector >= 8 ? 7 : k % 8));
  });
}
int top_bit(u64 a) { return a ? top_bit(a >> 1) + 1 : -1; }
long double clamped(long double x, long double low, long double high) {
  return std::min(std::max(x, low), high);
}
float flushed(float x) { return std::fpclassify(x) == FP_SUBNORMAL ? copysignf(0, x) : x; }
__host__ __device__ unsigned __int128 wide(const In& v, int k) {
  return (unsigned __int128)(k ? v.A : v.B) << 64 | (k ? v.B ^ v.c : v.A);
}

#define IN_ALL_MODES(X, name, device, arguments, host)            \
  X(name##_rn, device##_rn arguments, UNDER(FE_TONEAREST, host))  \
  X(name##_rz, device##_rz arguments, UNDER(FE_TOWARDZERO, host)) \
  X(name##_ru, device##_ru arguments, UNDER(FE_UPWARD, host))     \
  X(name##_rd, device##_rd arguments, UNDER(FE_DOWNWARD, host))
#define SAME(X, name, expression) X(name, expression, expression)

// X(name, on the device, on the host). The half-precision headers have their own host code.
#define CASES(X)                                                                                   \
  X(mul_hi_u32, __umulhi(v.a, v.b), u32((u64)v.a* v.b >> 32))                                      \
  X(mul_hi_s32, __mulhi(v.a, v.b), int((s64)(int)v.a * (int)v.b >> 32))                            \
  X(mul_hi_u64, __umul64hi(v.A, v.B), u64((unsigned __int128)v.A* v.B >> 64))                      \
  X(mul_hi_s64, __mul64hi(v.A, v.B), s64((__int128)(s64)v.A*(s64)v.B >> 64))                       \
  X(mul24, __umul24(v.a, v.b), (v.a & 0xffffff) * (v.b & 0xffffff))                                \
  SAME(X, mad_wide, (s64)(int)v.a*(int)v.b + v.A)                                                  \
  SAME(X, divide_u64, v.A / (v.B | 1) + v.A % (v.B | 1))                                           \
  SAME(X, divide_s32, (int)v.a / (int)(v.b >> 9 | 2) ^ (int)v.a % -(int)(v.b >> 9 | 2))            \
  SAME(X, add_128, u64((wide(v, 0) + wide(v, 1)) >> 64) ^ u64((wide(v, 0) - wide(v, 1)) >> 63))    \
  SAME(X, multiply_128, u64(wide(v, 0) * wide(v, 1) >> 50))                                        \
  SAME(X, narrow_integers, (short)v.a*(signed char)v.b + (unsigned short)(v.c >> 3))               \
  X(carry_chain,                                                                                   \
    ASM32("{.reg .u32 t; mad.lo.cc.u32 t, %1, %2, %3; madc.hi.cc.u32 t, %1, %2, %3; addc.u32 %0, " \
          "t, 0;}",                                                                                \
          "r"(v.a), "r"(v.b), "r"(v.c)),                                                           \
    [&] {                                                                                          \
      const auto s = (unsigned __int128)v.a * v.b + v.c * 0x100000001ull;                          \
      return u32((s >> 32) + (s >> 64));                                                           \
    }())                                                                                           \
  X(add_sat, ASM32("add.sat.s32 %0, %1, %2;", "r"(v.a), "r"(v.b)),                                 \
    u32((int)clamped((s64)(int)v.a + (int)v.b, INT_MIN, INT_MAX)))                                 \
  X(sad, __usad(v.a, v.b, v.c), std::max(v.a, v.b) - std::min(v.a, v.b) + v.c)                     \
  X(shl_large, ASM32("shl.b32 %0, %1, %2;", "r"(v.a), "r"(v.b % 64)), u32((u64)v.a << v.b % 64))   \
  X(shr_large, ASM32("shr.s32 %0, %1, %2;", "r"(v.a), "r"(v.b % 64)),                              \
    u32((s64)(int)v.a >> v.b % 64))                                                                \
  X(shf_left, __funnelshift_l(v.a, v.b, v.c), u32(((u64)v.b << 32 | v.a) << v.c % 32 >> 32))       \
  X(shf_right_clamp, __funnelshift_rc(v.a, v.b, v.c % 64),                                         \
    u32(((u64)v.b << 32 | v.a) >> std::min(v.c % 64, 32u)))                                        \
  X(prmt, ASM32("prmt.b32 %0, %1, %2, %3;", "r"(v.a), "r"(v.b), "r"(v.c)),                         \
    permuted(v.a, v.b, v.c))                                                                       \
  X(lop3, ASM32("lop3.b32 %0, %1, %2, %3, 0x1a;", "r"(v.a), "r"(v.b), "r"(v.c)),                   \
    ((v.a & v.b) | v.c) ^ v.a)                                                                     \
  X(bfe_u32, ASM32("bfe.u32 %0, %1, %2, %3;", "r"(v.a), "r"(v.b % 40), "r"(v.c % 40)),             \
    field(v.a, v.b % 40, v.c % 40, false))                                                         \
  X(bfe_s32, ASM32("bfe.s32 %0, %1, %2, %3;", "r"(v.a), "r"(v.b % 40), "r"(v.c % 40)),             \
    field(v.a, v.b % 40, v.c % 40, true))                                                          \
  X(bfi, ASM32("bfi.b32 %0, %1, %2, %3, 11;", "r"(v.a), "r"(v.b), "r"(v.c % 40)),                  \
    bit_by_bit([&](u32 k) { return k - v.c % 40 < 11 ? bit(v.a, k - v.c % 40) : bit(v.b, k); }))   \
  X(brev, __brev(v.a), bit_by_bit([&](u32 k) { return bit(v.a, 31 - k); }))                        \
  X(clz, __clz(v.a) + 100 * __clzll(v.A), 31 - top_bit(v.a) + 100 * (63 - top_bit(v.A)))           \
  X(popc_ffs, __popcll(v.A) + 100 * __ffs(v.a), __builtin_popcountll(v.A) + 100 * ffs(v.a))        \
  X(bfind, ASM32("bfind.s32 %0, %1;", "r"(v.a)), (u32)top_bit((int)v.a < 0 ? ~v.a : v.a))          \
  X(cvt_sat, ASM32("cvt.sat.s8.s32 %0, %1;", "r"(v.a)), u32((int)clamped((int)v.a, -128, 127)))    \
  X(pack, ASM64("{.reg .b16 l, h; mov.b32 {l, h}, %1; mov.b64 %0, {h, l, l, h};}", "r"(v.a)),      \
    (u64)v.a << 32 | v.a << 16 | v.a >> 16)                                                        \
  IN_ALL_MODES(X, add_f32, __fadd, (v.x, v.y), v.x + v.y)                                          \
  IN_ALL_MODES(X, fma_f32, __fmaf, (v.x, v.y, v.z), fmaf(v.x, v.y, v.z))                           \
  IN_ALL_MODES(X, div_f32, __fdiv, (v.x, v.y), v.x / v.y)                                          \
  IN_ALL_MODES(X, mul_f64, __dmul, (v.dx, v.dy), v.dx* v.dy)                                       \
  IN_ALL_MODES(X, fma_f64, __fma, (v.dx, v.dy, v.dz), fma(v.dx, v.dy, v.dz))                       \
  IN_ALL_MODES(X, sqrt_f64, __dsqrt, (v.dx), sqrt(v.dx))                                           \
  IN_ALL_MODES(X, f64_to_f32, __double2float, (v.dx), (float)v.dx)                                 \
  IN_ALL_MODES(X, u32_to_f32, __uint2float, (v.a), (float)(long double)v.a)                        \
  IN_ALL_MODES(X, u64_to_f64, __ull2double, (v.A), (double)(long double)v.A)                       \
  IN_ALL_MODES(X, s64_to_f32, __ll2float, (v.A), (float)(long double)(s64)v.A)                     \
  IN_ALL_MODES(X, f32_to_s32, __float2int, (v.x),                                                  \
               v.x != v.x ? 0 : (int)clamped(nearbyintl(v.x), INT_MIN, INT_MAX))                   \
  IN_ALL_MODES(X, f64_to_u64, __double2ull, (v.dx),                                                \
               v.dx != v.dx ? 1ull << 63 : (u64)clamped(nearbyintl(v.dx), 0, ~0ull))               \
  SAME(X, f16_rn, __half2float(__float2half_rn(v.x)))                                              \
  SAME(X, f16_rz, __half2float(__float2half_rz(v.x)))                                              \
  SAME(X, f16_ru, __half2float(__float2half_ru(v.x)))                                              \
  SAME(X, bf16_rn, __bfloat162float(__float2bfloat16_rn(v.x)))                                     \
  SAME(X, floor_ceil, floorf(v.x) - ceil(v.dx))                                                    \
  SAME(X, round, round(v.dx) + rintf(v.x))                                                         \
  SAME(X, copysign, copysignf(v.x, v.y))                                                           \
  SAME(X, min_max, fminf(v.x, v.y) + 1.0 - fmax(v.dx, v.dy))                                       \
  SAME(X, compare,                                                                                 \
       (v.x < v.y) + 2 * !(v.x < v.z) + 4 * (v.dx != v.dy) + 8 * (v.dx == v.dz) +                  \
           16 * !(v.dx >= v.dy))                                                                   \
  X(saturate, __saturatef(v.x), v.x > 0 ? fminf(v.x, 1) : 0.0f)                                    \
  X(mul_ftz, ASMF("mul.ftz.f32 %0, %1, %2;", "f"(v.x), "f"(v.y)),                                  \
    flushed(flushed(v.x) * flushed(v.y)))                                                          \
  X(testp, ASM32("{.reg .pred p; testp.subnormal.f32 p, %1; selp.u32 %0, 1, 0, p;}", "f"(v.x)),    \
    u32(std::fpclassify(v.x) == FP_SUBNORMAL))                                                     \
  X(setp_two,                                                                                      \
    ASM32("{.reg .pred p, q; setp.lt.u32 p, %1, 99; setp.gt.or.s32 p|q, %1, %2, !p;"               \
          "selp.u32 %0, 1, 0, p; @q add.u32 %0, %0, 2;}",                                          \
          "r"(v.a), "r"(v.b)),                                                                     \
    u32(((int)v.a > (int)v.b || v.a >= 99) + 2 * ((int)v.a <= (int)v.b || v.a >= 99)))

#define AS_ENUM(name, ...) k_##name,
enum Case { CASES(AS_ENUM) };

__global__ void evaluate(Case which, const In* inputs, u64* results) {
  const int i = blockIdx.x * blockDim.x + threadIdx.x;
  const In v = inputs[i];
#define AS_CASE(name, device, host) \
  case k_##name: results[i] = bits(device); break;
  switch (which) { CASES(AS_CASE) }
}

std::vector<In> make_inputs() {
  std::mt19937_64 random(1);
  const auto integer = [&] {
    const u64 edges[] = {0,          1,          31,         32,         0x7fffffff,
                         0x80000000, 0xffffffff, ~0ull >> 1, 1ull << 63, ~0ull};
    return random() % 4 ? random() >> (random() % 2 ? random() % 64 : 0) : edges[random() % 10];
  };
  const auto real = [&] {
    const double edges[] = {0,    0.5,   1.5,   2.5,    65520, 0x1p31,   0x1p64,
                            1e-7, 1e-20, 1e-40, 1e-310, 3e38,  INFINITY, NAN};
    const double x =
        random() % 3 ? ldexp(random() >> 11, random() % 50 - 75) : edges[random() % 14];
    return random() % 2 ? x : -x;
  };
  std::vector<In> inputs(4096);
  for (In& v : inputs)
    v = {integer(),      integer(),     (u32)integer(), (u32)integer(),
         (u32)integer(), (float)real(), (float)real(),  (float)real(),
         real(),         real(),        real()};
  return inputs;
}

int main() {
  const std::vector<In> inputs = make_inputs();
  const Buffer<In> device_inputs(inputs);
  Buffer<u64> results(inputs.size());
#define AS_TEST(name, device, host)                                                   \
  evaluate<<<inputs.size() / 128, 128>>>(k_##name, device_inputs.data, results.data); \
  check(#name, all_are(results.read(), [&](int i) {                                   \
          const In& v = inputs[i];                                                    \
          return bits(host);                                                          \
        }));
  CASES(AS_TEST)
}
