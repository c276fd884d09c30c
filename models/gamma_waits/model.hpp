// Waiting times with a Gamma distribution, as a C++ log density with a proposal of its own.
#pragma once

#include "manywalk/model.hpp"

struct Model {
  static constexpr mw::Parameter parameters[] = {{"shape", 0}, {"rate", 0}};
  static constexpr const char* data[] = {"wait"};

  // Real is one chain on a GPU and many on a CPU, so choose with mw::select, never with `if`.
  template <class Real>
  static Real log_density(const Real* x, mw::DataSets<Real> sets) {
    const Real shape = x[0];
    const Real rate = x[1];
    const mw::Data<Real> wait = sets[0];
    const Real constant = shape * mw::log(rate) - mw::log_gamma(shape);
    Real sum = -(shape + rate) / 10;  // exponential priors with mean 10
    for (int i = 0; i < wait.size(); ++i) {
      sum += constant + (shape - 1) * mw::log(wait[i]) - rate * wait[i];
    }
    return sum;
  }

  // The data fix the mean, shape / rate, so scale both together and the rate alone a little.
  // Returns the Hastings term, log q(old | new) - log q(new | old).
  template <class Real, class Random>
  static Real propose(Real* x, Real step, Random& random) {
    const Real both = step * random.normal();
    const Real rate = both + step * random.normal() / 3;
    x[0] *= mw::exp(both);
    x[1] *= mw::exp(rate);
    return both + rate;
  }
};
