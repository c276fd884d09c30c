// Holds a run against the modes that warm-up found, and describes them in its result.
#pragma once

#include "host/sampler/modes/search.hpp"

namespace manywalk::sampler {

class ModeJudge {
 public:
  ModeJudge(const Problem& problem, const ModeSurvey& survey);

  /// The effective draws that it takes to see enough of rare modes that lie far out.
  [[nodiscard]] double needed_ess() const { return needed_ess_; }

  /// Whether no number of draws could make the run converge.
  [[nodiscard]] bool is_hopeless() const;

  /// `visits` hold each chain's membership of each mode, at some of its draws.
  void judge(std::span<const diagnostics::ChainMoments> visits, SampleResult& result) const;

 private:
  void find_spoiled_nodes();
  void find_needed_ess();

  const Problem& problem_;
  const ModeSurvey& survey_;
  std::vector<std::size_t> firsts_;
  std::vector<std::string> spoiled_;
  std::vector<std::string> understated_;  // nodes whose sd rests on a mode too rare to sample
  double needed_ess_ = 0;
};

}  // namespace manywalk::sampler
