// The SIMD lane: several hardware vectors that move in step, one chain to an element. Having more
// than one in flight hides the latency of each chain's dependent operations.
#pragma once

#include "kernels/counts.hpp"
#include "kernels/lanes/native.hpp"

namespace manywalk::kernel {

template <class T, int... I>
struct PackMask {
  using Native = decltype(native::Vector<T>{} < native::Vector<T>{});
  Native part[sizeof...(I)];

  friend MANYWALK_INLINE PackMask operator&&(const PackMask& a, const PackMask& b) {
    return {{(a.part[I] & b.part[I])...}};
  }
  friend MANYWALK_INLINE PackMask operator||(const PackMask& a, const PackMask& b) {
    return {{(a.part[I] | b.part[I])...}};
  }
  friend MANYWALK_INLINE PackMask operator!(const PackMask& a) { return {{~a.part[I]...}}; }
};

template <class T, int... I>
struct Pack {
  using Native = native::Vector<T>;
  using Mask = PackMask<T, I...>;
  struct FromParts {};

  Native part[sizeof...(I)];

  Pack() = default;
  // GCC makes a default copy in halves, through the stack, and reading those back whole stalls.
  MANYWALK_INLINE Pack(const Pack& other) : part{other.part[I]...} {}
  // NOLINTNEXTLINE(bugprone-unhandled-self-assignment)
  MANYWALK_INLINE Pack& operator=(const Pack& other) {
    ((part[I] = other.part[I]), ...);
    return *this;
  }
  // Subtracting zero broadcasts and, unlike adding it, keeps the sign of -0 and costs nothing.
  MANYWALK_INLINE Pack(double value) : part{((void)I, static_cast<T>(value) - Native{})...} {}
  template <class... Parts>
  MANYWALK_INLINE explicit Pack(FromParts /*tag*/, Parts... parts) : part{parts...} {}

  [[nodiscard]] MANYWALK_INLINE T lane(int index) const {
    return part[index / native::kLanes<T>][index % native::kLanes<T>];
  }
  MANYWALK_INLINE void set_lane(int index, T value) {
    part[index / native::kLanes<T>][index % native::kLanes<T>] = value;
  }

#define MANYWALK_ARITHMETIC(symbol)                                           \
  friend MANYWALK_INLINE Pack operator symbol(const Pack& a, const Pack& b) { \
    return Pack(FromParts{}, (a.part[I] symbol b.part[I])...);                \
  }                                                                           \
  MANYWALK_INLINE Pack& operator symbol##=(const Pack& b) { return *this = *this symbol b; }
#define MANYWALK_COMPARISON(symbol)                                           \
  friend MANYWALK_INLINE Mask operator symbol(const Pack& a, const Pack& b) { \
    return {{(a.part[I] symbol b.part[I])...}};                               \
  }
  MANYWALK_ARITHMETIC(+)
  MANYWALK_ARITHMETIC(-)
  MANYWALK_ARITHMETIC(*)
  MANYWALK_ARITHMETIC(/)
  MANYWALK_COMPARISON(<)
  MANYWALK_COMPARISON(<=)
  MANYWALK_COMPARISON(>)
  MANYWALK_COMPARISON(>=)
  MANYWALK_COMPARISON(==)
  MANYWALK_COMPARISON(!=)
#undef MANYWALK_ARITHMETIC
#undef MANYWALK_COMPARISON

  /// The compiler may fuse nothing by itself, so that the interpreter and compiled code round
  /// alike.
  friend MANYWALK_INLINE Pack multiply_add(const Pack& a, const Pack& b, const Pack& c) {
    return Pack(FromParts{}, native::multiply_add(a.part[I], b.part[I], c.part[I])...);
  }

  friend MANYWALK_INLINE Pack operator-(const Pack& a) { return Pack(FromParts{}, -a.part[I]...); }
};

template <class T, int... I>
struct LaneTraits<Pack<T, I...>> {
  using Scalar = T;
  static constexpr int kWidth = native::kLanes<T> * static_cast<int>(sizeof...(I));
};

template <class T, int... I>
Pack<T, I...> pack_for(Sequence<I...>);

/// The lane type with `kVectors` hardware vectors of T.
template <class T, int kVectors>
using PackOf = decltype(pack_for<T>(typename MakeSequence<kVectors>::Type{}));

template <class T>
struct NotDeduced {
  using Type = T;
};

template <class T, int... I>
MANYWALK_INLINE Pack<T, I...> select(const PackMask<T, I...>& condition,
                                     const typename NotDeduced<Pack<T, I...>>::Type& if_true,
                                     const typename NotDeduced<Pack<T, I...>>::Type& if_false) {
  return Pack<T, I...>({}, (condition.part[I] ? if_true.part[I] : if_false.part[I])...);
}

template <class Function, class T, int... I, class... More>
MANYWALK_OUTLINE Pack<T, I...> each_lane(Function function, const Pack<T, I...>& first,
                                         const More&... more) {
  Pack<T, I...> result = first;
  for (int lane = 0; lane < LaneTraits<Pack<T, I...>>::kWidth; ++lane) {
    result.set_lane(lane, static_cast<T>(function(first.lane(lane), more.lane(lane)...)));
  }
  return result;
}

}  // namespace manywalk::kernel
