// What differs between a host compiler and NVRTC. Kernel code includes no standard header: NVRTC
// has none, and they would double the time that a model takes to compile.
#pragma once

#ifdef __CUDACC_RTC__
#define MANYWALK_INLINE __device__ __forceinline__
#define MANYWALK_OUTLINE __device__ __noinline__ inline
#define MANYWALK_LAMBDA
#define MANYWALK_LIBM(name) ::name
#define MANYWALK_CONSTANT __constant__ const
#else
#define MANYWALK_INLINE inline __attribute__((always_inline))
#define MANYWALK_OUTLINE inline __attribute__((noinline))
#define MANYWALK_LAMBDA __attribute__((always_inline))
#define MANYWALK_LIBM(name) __builtin_##name
#define MANYWALK_CONSTANT constexpr
#endif

// A CPU keeps one copy of such a function, since inlining it multiplies the compile time. On a GPU
// a call would push the chain's generator out of registers.
#ifdef __CUDACC_RTC__
#define MANYWALK_SHARED_CODE MANYWALK_INLINE
#else
#define MANYWALK_SHARED_CODE MANYWALK_OUTLINE
#endif

// A GPU's kernel that is driven by tables calls such a function, which saves a third of its
// registers.
#if defined(__CUDACC_RTC__) && defined(MANYWALK_TABLES)
#define MANYWALK_TABLE_CODE MANYWALK_OUTLINE
#else
#define MANYWALK_TABLE_CODE MANYWALK_INLINE
#endif

// The registers of a function that is called come on top of those that hold a small model's chain.
#if defined(__CUDACC_RTC__) && !defined(MANYWALK_TABLES)
#define MANYWALK_RARE_CODE MANYWALK_INLINE
#else
#define MANYWALK_RARE_CODE MANYWALK_OUTLINE
#endif

namespace manywalk::kernel {

using Word = unsigned int;
using Counter = unsigned long long;
using Index = long long;

MANYWALK_INLINE double infinity() {
#ifdef __CUDACC_RTC__
  return __longlong_as_double(0x7ff0000000000000LL);
#else
  return __builtin_huge_val();
#endif
}

/// The same value. A GPU's compiler cannot see that, so what rare code derives from it is not
/// computed ahead, to sit in registers while the chain moves.
template <class T>
MANYWALK_INLINE T recomputed(T value) {
#ifdef __CUDACC_RTC__
  asm volatile("" : "+l"(value));
#endif
  return value;
}

MANYWALK_INLINE double not_a_number() { return infinity() * 0.0; }

/// A trait of a kernel is false, true, or this: as its launch says.
inline constexpr int kAsLaunched = 2;

inline constexpr double kPi = 3.14159265358979323846;
inline constexpr double kLogTwo = 0.69314718055994530942;
inline constexpr double kLogRootTwoPi = 0.91893853320467274178;

/// Specialised for each lane type: `Scalar`, the number type, and `kWidth`, the chains it holds.
template <class Real>
struct LaneTraits;

template <class Real>
using ScalarOf = typename LaneTraits<Real>::Scalar;

}  // namespace manywalk::kernel
