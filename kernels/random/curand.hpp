// A CUDA thread's own cuRAND state. Only its raw words are used: curand_uniform covers (0, 1], and
// every back end must map words to variates alike.
#pragma once

#include <curand_kernel.h>

#include "kernels/random/philox.hpp"

namespace manywalk::kernel {

template <class Real>
class CurandGenerator {
 public:
  MANYWALK_INLINE CurandGenerator(Counter seed, Counter chain, Counter calls) {
    curand_init(seed, chain, 4 * calls, &state_);
  }

  MANYWALK_INLINE Four<Real> next() {
    const uint4 words = curand4(&state_);
    return uniforms_from_words<Real>({words.x, words.y, words.z, words.w});
  }

  [[nodiscard]] MANYWALK_INLINE Counter calls() const {
    return Counter{state_.ctr.y} << 32 | state_.ctr.x;
  }

 private:
  curandStatePhilox4_32_10_t state_;
};

}  // namespace manywalk::kernel
