// Philox for a pack of consecutive chains. Each word sits in the low half of a 64-bit element,
// where one instruction gives both halves of its product; what the high half holds does not matter.
#pragma once

#include "kernels/lanes/pack.hpp"
#include "kernels/random/philox.hpp"

namespace manywalk::kernel {

template <class Real>
class VectorGenerator;

template <class T, int... I>
class VectorGenerator<Pack<T, I...>> {
 public:
  using Real = Pack<T, I...>;

  MANYWALK_INLINE VectorGenerator(Counter seed, Counter first_chain, Counter calls)
      : seed_(seed), first_chain_(first_chain), calls_(calls) {}

  MANYWALK_INLINE Four<Real> next() { return uniforms(seed_, first_chain_, calls_++); }

  MANYWALK_INLINE void skip_calls(int count) { calls_ += count; }
  [[nodiscard]] MANYWALK_INLINE Counter calls() const { return calls_; }

  /// `uniform_from_word` for each chain. A vector of floats takes its even chains from `even` and
  /// its odd ones from `odd`; a vector of doubles ignores `odd`.
  MANYWALK_INLINE static native::Vector<T> uniform(native::Counters even, native::Counters odd) {
    if constexpr (kSingle) {
      const auto words = native::bits_as<native::Vector<Word>>((even & 0xffffffffU) | (odd << 32));
      return native::bits_as<native::Floats>((words >> 9) | 0x3f800000U) - (1 - 0x1p-24F);
    } else {
      const auto mantissa = (even << 20) & 0x000ffffffff00000ULL;
      return native::bits_as<native::Doubles>(mantissa | 0x3ff0000000080000ULL) - 1;
    }
  }

 private:
  using Counters = native::Counters;
  static constexpr bool kSingle = sizeof(T) == sizeof(float);
  static constexpr int kSplit = kSingle ? 2 : 1;  // word vectors behind one vector of T
  static constexpr int kVectors = kSplit * static_cast<int>(sizeof...(I));

  template <int... Lane>
  MANYWALK_INLINE static Counters lane_offsets(Sequence<Lane...> /*lanes*/) {
    return Counters{static_cast<Counter>(Lane * kSplit)...};
  }

  MANYWALK_INLINE static void round(Four<Counters>& x, Counters key0, Counters key1) {
    const Counters first = native::multiply_low_words(x.a, Counters{} + kPhiloxMultiplier0);
    const Counters second = native::multiply_low_words(x.c, Counters{} + kPhiloxMultiplier1);
    x = {(second >> 32) ^ x.b ^ key0, second, (first >> 32) ^ x.d ^ key1, first};
  }

  MANYWALK_INLINE static Four<Real> uniforms(Counter seed, Counter first_chain, Counter call) {
    const Counters offsets = lane_offsets(typename MakeSequence<native::kLanes<Counter>>::Type{});
    Four<Counters> x[kVectors];
    for_each(Fixed<kVectors>{}, [&](int v) MANYWALK_LAMBDA {
      const Counters chain = offsets + (first_chain + v / kSplit * native::kLanes<T> + v % kSplit);
      x[v] = {Counters{} + call, Counters{} + (call >> 32), chain, chain >> 32};
    });
    Counters key0 = Counters{} + seed;
    Counters key1 = Counters{} + (seed >> 32);
#pragma GCC unroll 2
    for (int done = 0; done < kPhiloxRounds; ++done) {
      for_each(Fixed<kVectors>{}, [&](int v) MANYWALK_LAMBDA { round(x[v], key0, key1); });
      key0 += kPhiloxKeyStep0;
      key1 += kPhiloxKeyStep1;
    }
    constexpr int kOdd = kSplit - 1;
    return {Real({}, uniform(x[kSplit * I].a, x[kSplit * I + kOdd].a)...),
            Real({}, uniform(x[kSplit * I].b, x[kSplit * I + kOdd].b)...),
            Real({}, uniform(x[kSplit * I].c, x[kSplit * I + kOdd].c)...),
            Real({}, uniform(x[kSplit * I].d, x[kSplit * I + kOdd].d)...)};
  }

  Counter seed_;
  Counter first_chain_;
  Counter calls_;
};

}  // namespace manywalk::kernel
