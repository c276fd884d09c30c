// The formulas that judge a model's fit, and the unknowns that must be recorded for them.
#pragma once

#include "host/plan/fit/formulas.hpp"
#include "host/problem/model.hpp"

namespace manywalk::problem {

struct FitProblem {
  std::optional<plan::Likelihoods> likelihoods;
  std::optional<plan::FitFormulas> replicas;
  std::optional<plan::FitFormulas>
      penalties;                      // whose second draw's variables start at `columns.size()`
  std::vector<std::uint32_t> hidden;  // the unknowns that are recorded after the monitors
  std::vector<int> columns;  // for each unknown that the formulas read, its place in a draw
};

struct FitWishes {
  bool likelihoods = false;
  bool replicas = false;
  bool penalties = false;
};

/// Adds the hidden unknowns to `monitors`. Throws InputError if there are no data to judge by.
[[nodiscard]] FitProblem prepare_fit(const Model& model, const data::DataSet& data,
                                     std::uint64_t seed, FitWishes wishes,
                                     std::vector<graph::NodeId>& monitors);

}  // namespace manywalk::problem
