// Who works on a chain: one lane alone, or all the threads of a CUDA block.
//
// Every member of a team runs the chain's code, with the same noise and so the same decisions.
// Memory is written only inside `share` and `once`, which wait for the whole team before and after.
#pragma once

#include "kernels/counts.hpp"

#ifndef MANYWALK_TEAM
#define MANYWALK_TEAM 1
#endif

namespace manywalk::kernel {

struct Alone {
  static constexpr int kThreads = 1;

  /// No call of `body` may touch what another writes.
  template <class Count, class Body>
  MANYWALK_INLINE static void share(Count count, const Body& body) {
    for_each(count, body);
  }

  template <class Body>
  MANYWALK_INLINE static void once(const Body& body) {
    body();
  }

  /// Gives every member the sums of all members' values.
  template <class Real, int kCount>
  MANYWALK_INLINE static void add_up(Real (&/*values*/)[kCount]) {}
};

#ifdef __CUDACC_RTC__
struct WholeBlock {
  static constexpr int kThreads = MANYWALK_TEAM;

  template <class Body>
  MANYWALK_INLINE static void share(int count, const Body& body) {
    __syncthreads();
#pragma unroll 1
    for (int i = static_cast<int>(threadIdx.x); i < count; i += kThreads) body(i);
    __syncthreads();
  }

  template <class Body>
  MANYWALK_INLINE static void once(const Body& body) {
    __syncthreads();
    if (threadIdx.x == 0) body();
    __syncthreads();
  }

  /// In a fixed order, and addition commutes, so all members get the same bits.
  template <class Real, int kCount>
  MANYWALK_INLINE static void add_up(Real (&values)[kCount]) {
    constexpr int kWarps = (kThreads + 31) / 32;
    __shared__ Real of_warps[kCount][kWarps];
    __syncthreads();
    for_each(Fixed<kCount>{}, [&](int k) {
      Real sum = values[k];
      for_each(Fixed<5>{}, [&](int bit) { sum += __shfl_xor_sync(~0U, sum, 1 << bit); });
      if (threadIdx.x % 32 == 0) of_warps[k][threadIdx.x / 32] = sum;
    });
    __syncthreads();
    for_each(Fixed<kCount>{}, [&](int k) {
      values[k] = of_warps[k][0];
      for_each(Fixed<kWarps - 1>{}, [&](int warp) { values[k] += of_warps[k][warp + 1]; });
    });
  }
};
#endif

/// The sum that `add(sum, i)` builds over all i.
template <class Team, class Real, class Count, class Add>
MANYWALK_INLINE Real shared_sum(Count count, const Add& add) {
  Real sum[1] = {Real(0)};
  Team::share(count, [&](int i) MANYWALK_LAMBDA { add(sum[0], i); });
  Team::add_up(sum);
  return sum[0];
}

/// Calls `body(i, source)` for every fourth i from `first` on. Each call must take one call of the
/// source's generator, and gets the one that it would if they were made in order.
template <class Team, class Count, class Source, class Body>
MANYWALK_INLINE void share_fours(Count count, int first, Source& source, const Body& body) {
  if constexpr (Team::kThreads == 1) {
    for_each(count, [&](int i) MANYWALK_LAMBDA {
      if (i % 4 == first) body(i, source);
    });
  } else {
    const int calls = (count - first + 3) / 4;
    Team::share(calls, [&](int call) MANYWALK_LAMBDA {
      Source own = source;
      own.skip_calls(call);
      body(first + 4 * call, own);
    });
    source.skip_calls(calls);
  }
}

}  // namespace manywalk::kernel
