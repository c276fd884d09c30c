// The one mapping from uniforms to the noise of a walk, shared by all back ends.
#pragma once

#include "kernels/math/operations.hpp"
#include "kernels/random/philox.hpp"

namespace manywalk::kernel {

/// Box and Muller's two standard normals from two uniforms.
template <class Real>
MANYWALK_INLINE void normal_pair(const Real& u, const Real& v, Real& first, Real& second) {
  // An approximate logarithm of a number just under 1 may be just over 0.
  const Real radius = sqrt(Real(2) * abs(log(u)));
  sine_cosine(v - filled<Real>(0.5), first, second);
  first = first * radius;
  second = second * radius;
}

template <class Real>
MANYWALK_INLINE Four<Real> normals_from(const Four<Real>& u) {
  Four<Real> normals;
  normal_pair(u.a, u.b, normals.a, normals.b);
  normal_pair(u.c, u.d, normals.c, normals.d);
  return normals;
}

/// What one Metropolis update consumes.
template <class Real>
struct Noise {
  Real step;         // standard normal, or uniform on (-1, 1)
  Real log_uniform;  // the log ratio must exceed it
};

/// Four words serve two updates, so every other `next` hands out the noise kept by the one before.
template <class Real, class Generator, int kUniformSteps>
struct NoiseSource {
  Generator generator;
  Noise<Real> spare;
  bool has_spare;
  bool was_launched_uniform = false;

  [[nodiscard]] MANYWALK_INLINE bool is_uniform() const {
    return kUniformSteps == kAsLaunched ? was_launched_uniform : kUniformSteps != 0;
  }

  MANYWALK_INLINE Noise<Real> next() {
    has_spare = !has_spare;
    return has_spare ? refill() : spare;
  }

  /// As if `next` had been called so often.
  MANYWALK_INLINE void skip_noises(int count) {
    if (count == 0) return;
    if (has_spare) --count;
    has_spare = false;
    skip_calls(count / 2);
    if (count % 2 != 0) next();
  }

  MANYWALK_INLINE void skip_calls(int count) { generator.skip_calls(count); }

  MANYWALK_SHARED_CODE Four<Real> four_uniforms() { return generator.next(); }

  MANYWALK_SHARED_CODE Four<Real> four_normals() { return normals_from(four_uniforms()); }

  MANYWALK_INLINE Four<Real> four_steps() {
    if (!is_uniform()) return four_normals();
    const Four<Real> u = four_uniforms();
    return {centred(u.a), centred(u.b), centred(u.c), centred(u.d)};
  }

  MANYWALK_INLINE static Real centred(const Real& u) { return Real(2) * u - Real(1); }

  MANYWALK_SHARED_CODE Noise<Real> refill() {
    const Four<Real> u = generator.next();
    Noise<Real> noise;
    if (is_uniform()) {
      noise.step = centred(u.a);
      spare.step = centred(u.b);
    } else {
      normal_pair(u.a, u.b, noise.step, spare.step);
    }
    noise.log_uniform = log(u.c);
    spare.log_uniform = log(u.d);
    return noise;
  }
};

}  // namespace manywalk::kernel
