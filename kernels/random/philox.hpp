// Philox4x32-10 (Salmon et al., 2011) with cuRAND's layout: the key is the seed, the low half of
// the counter numbers the calls, and its high half is the chain.
#pragma once

#include "kernels/lanes/scalar.hpp"

namespace manywalk::kernel {

inline constexpr Word kPhiloxMultiplier0 = 0xD2511F53;
inline constexpr Word kPhiloxMultiplier1 = 0xCD9E8D57;
inline constexpr Word kPhiloxKeyStep0 = 0x9E3779B9;
inline constexpr Word kPhiloxKeyStep1 = 0xBB67AE85;
inline constexpr int kPhiloxRounds = 10;

template <class T>
struct Four {
  T a, b, c, d;
};

MANYWALK_INLINE Four<Word> philox(Counter seed, Counter chain, Counter call) {
  const auto low = [](Counter x) { return static_cast<Word>(x); };
  const auto high = [](Counter x) { return static_cast<Word>(x >> 32); };
  Four<Word> x{low(call), high(call), low(chain), high(chain)};
  for (Word round = 0; round < kPhiloxRounds; ++round) {
    const Counter first = Counter{kPhiloxMultiplier0} * x.a;
    const Counter second = Counter{kPhiloxMultiplier1} * x.c;
    x = {high(second) ^ x.b ^ (low(seed) + round * kPhiloxKeyStep0), low(second),
         high(first) ^ x.d ^ (high(seed) + round * kPhiloxKeyStep1), low(first)};
  }
  return x;
}

/// The midpoint of one of 2^32 (double) or 2^23 (float) equal cells of (0, 1). It is never 0 or 1,
/// and 1 - u is as likely as u.
template <ScalarLane T>
MANYWALK_INLINE T uniform_from_word(Word word) {
  if constexpr (sizeof(T) == sizeof(float)) {
    return static_cast<float>(word >> 9) * 0x1p-23F + 0x1p-24F;
  } else {
    return static_cast<double>(word) * 0x1p-32 + 0x1p-33;
  }
}

template <ScalarLane T>
MANYWALK_INLINE Four<T> uniforms_from_words(const Four<Word>& words) {
  return {uniform_from_word<T>(words.a), uniform_from_word<T>(words.b),
          uniform_from_word<T>(words.c), uniform_from_word<T>(words.d)};
}

/// One chain's stream. Every generator has this constructor, `next`, `skip_calls` and `calls`.
template <class Real>
class ScalarGenerator {
 public:
  MANYWALK_INLINE ScalarGenerator(Counter seed, Counter chain, Counter calls)
      : seed_(seed), chain_(chain), calls_(calls) {}

  MANYWALK_INLINE Four<Real> next() {
    return uniforms_from_words<Real>(philox(seed_, chain_, calls_++));
  }

  MANYWALK_INLINE void skip_calls(int count) { calls_ += count; }
  [[nodiscard]] MANYWALK_INLINE Counter calls() const { return calls_; }

 private:
  Counter seed_;
  Counter chain_;
  Counter calls_;
};

}  // namespace manywalk::kernel
