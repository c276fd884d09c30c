// Says early that a run will be long, and why.
#pragma once

#include "host/sampler/control.hpp"

namespace manywalk::sampler {

class Forecast {
 public:
  struct Laggard {
    std::string name;
    double slowness;
  };

  explicit Forecast(Control& control) : control_(control) {}

  /// Whether a run with so much left is long enough to speak of, and has not been spoken of as
  /// such.
  [[nodiscard]] bool is_news(double seconds_left) const;

  void announce(double seconds_left, bool is_lower_bound, std::vector<Laggard> nodes);

 private:
  Control& control_;
  double announced_ = 0;  // the whole run's seconds
};

}  // namespace manywalk::sampler
