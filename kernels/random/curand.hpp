// A CUDA thread's own cuRAND state. Only its raw words are used: curand_uniform covers (0, 1], and
// every back end must map words to variates alike.
#pragma once

#include <curand_kernel.h>

#include "kernels/random/philox.hpp"

namespace manywalk::kernel {

/// A state is set up for each call, which costs nothing once inlined. One that lasted would hold
/// its next four words in registers.
template <class Real>
class CurandGenerator {
 public:
  MANYWALK_INLINE CurandGenerator(Counter seed, Counter chain, Counter calls)
      : seed_(seed), chain_(chain), calls_(calls) {}

  MANYWALK_INLINE Four<Real> next() {
    curandStatePhilox4_32_10_t state;
    curand_init(seed_, chain_, 4 * calls_++, &state);
    const uint4 words = curand4(&state);
    return uniforms_from_words<Real>({words.x, words.y, words.z, words.w});
  }

  MANYWALK_INLINE void skip_calls(int count) { calls_ += count; }
  [[nodiscard]] MANYWALK_INLINE Counter calls() const { return calls_; }

 private:
  Counter seed_;
  Counter chain_;
  Counter calls_;
};

}  // namespace manywalk::kernel
