// Draws one unknown's starting value: from its prior where that is informative, and otherwise from
// a sane neighbourhood, since draws from dgamma(0.001, 0.001) or dnorm(0, 1e-6) are useless.
#pragma once

#include <random>

#include "host/graph/graph.hpp"

namespace manywalk::sampler {

class Dispersal {
 public:
  /// A distribution, its parameters, and the interval that the value must lie in.
  struct Prior {
    graph::Distribution distribution = graph::Distribution::potential;
    std::vector<double> parameters;
    double low = 0;
    double high = 0;

    bool operator==(const Prior&) const = default;
    [[nodiscard]] double quantile(double p) const;
  };

  Dispersal(const graph::Graph& graph, std::uint64_t seed) : graph_(graph), engine_(seed) {}

  /// Given its parents' values. A `spread` of 0 gives the centre, and 1 the usual dispersion.
  [[nodiscard]] double draw(const graph::Random& random, graph::Evaluator& evaluate, double spread);

  [[nodiscard]] Prior prior_of(const graph::Random& random, graph::Evaluator& evaluate) const;

  /// In (0, 1), and the same with every standard library.
  [[nodiscard]] double uniform() { return (as_double(engine_() >> 12U) + 0.5) * 0x1p-52; }
  [[nodiscard]] std::size_t below(std::size_t count) { return engine_() % count; }

 private:
  /// Starts are uniform within `reach` of `centre`, on a scale that stretches the interval.
  struct Neighbourhood {
    double low;
    double high;
    double centre = 0;
    double reach = 2;

    [[nodiscard]] double stretch(double x) const;
    [[nodiscard]] double unstretch(double t) const;
  };

  static Neighbourhood neighbourhood_of(const Prior& prior);

  const graph::Graph& graph_;
  std::mt19937_64 engine_;
  Prior latest_;  // random effects share a prior, and quantiles are slow
  Neighbourhood neighbourhood_{0, 0};
};

}  // namespace manywalk::sampler
