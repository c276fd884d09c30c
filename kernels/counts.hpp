// Loops whose length is either a run-time int or a compile-time Fixed<N>. The latter unroll, which
// lets the state of a small model stay in registers.
#pragma once

#include "kernels/portability.hpp"

namespace manywalk::kernel {

template <int N>
struct Fixed {
  MANYWALK_INLINE constexpr operator int() const { return N; }
};

template <int... I>
struct Sequence {};

template <int N, int... I>
struct MakeSequence : MakeSequence<N - 1, N - 1, I...> {};

template <int... I>
struct MakeSequence<0, I...> {
  using Type = Sequence<I...>;
};

template <class Body, int... I>
MANYWALK_INLINE void for_each(Sequence<I...> /*indices*/, [[maybe_unused]] const Body& body) {
  (body(I), ...);
}

template <int N, class Body>
MANYWALK_INLINE void for_each(Fixed<N> /*count*/, const Body& body) {
  for_each(typename MakeSequence<N>::Type{}, body);
}

template <class Body>
MANYWALK_INLINE void for_each(int count, const Body& body) {
  for (int i = 0; i < count; ++i) body(i);
}

/// Visits 0 .. end - 1, where end is at most `count`.
template <int N, class Body>
MANYWALK_INLINE void for_each_below(Fixed<N> count, int end, const Body& body) {
  for_each(count, [&](int i) MANYWALK_LAMBDA {
    if (i < end) body(i);
  });
}

template <class Body>
MANYWALK_INLINE void for_each_below(int /*count*/, int end, const Body& body) {
  for_each(end, body);
}

}  // namespace manywalk::kernel
