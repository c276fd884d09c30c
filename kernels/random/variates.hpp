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

/// The variates of the generator's next call. It is passed by value, so that it stays in registers.
template <class Real, class Generator>
MANYWALK_TABLE_CODE Four<Real> uniforms_of(Generator generator) {
  return generator.next();
}

template <class Real, class Generator>
MANYWALK_TABLE_CODE Four<Real> normals_of(Generator generator) {
  return normals_from(generator.next());
}

template <class Real>
MANYWALK_INLINE Real centred(const Real& u) {
  return Real(2) * u - Real(1);
}

/// Two steps, and then their log uniforms.
template <class Real, class Generator>
MANYWALK_TABLE_CODE Four<Real> noises_of(Generator generator, bool is_uniform) {
  const Four<Real> u = generator.next();
  Four<Real> noises{centred(u.a), centred(u.b), log(u.c), log(u.d)};
  if (!is_uniform) normal_pair(u.a, u.b, noises.a, noises.b);
  return noises;
}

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

  MANYWALK_SHARED_CODE Four<Real> four_uniforms() { return uniforms_of<Real>(take_call()); }
  MANYWALK_SHARED_CODE Four<Real> four_normals() { return normals_of<Real>(take_call()); }

  MANYWALK_INLINE Four<Real> four_steps() {
    if (!is_uniform()) return four_normals();
    const Four<Real> u = four_uniforms();
    return {centred(u.a), centred(u.b), centred(u.c), centred(u.d)};
  }

  MANYWALK_SHARED_CODE Noise<Real> refill() {
    const Four<Real> noises = noises_of<Real>(take_call(), is_uniform());
    spare = {noises.b, noises.d};
    return {noises.a, noises.c};
  }

  MANYWALK_INLINE Generator take_call() {
    const Generator now = generator;
    generator.skip_calls(1);
    return now;
  }
};

}  // namespace manywalk::kernel
