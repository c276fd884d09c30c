// Looks for the posterior's mass away from where the chains are, and says what to do about it.
#pragma once

#include "host/sampler/modes/mode.hpp"
#include "host/sampler/warmup/strays.hpp"

namespace manywalk::sampler {

struct ModeSurvey {
  std::vector<FoundMode> modes;  // to jump between, the heaviest first; never just one
  std::optional<Rescue> rescue;
  bool is_incomplete = false;   // mass was seen that could not be weighed
  bool was_cut_short = false;   // by the clock, before anything was seen
  bool is_provisional = false;  // the chains mix too slowly for it to be trusted yet
};

/// Whether the plan has the moves for a search, and its density could have a second mode.
[[nodiscard]] bool is_worth_searching(const Problem& problem);

/// `chains` have adapted their own steps, last for `window` iterations.
[[nodiscard]] ModeSurvey search_for_modes(Landscape& landscape, const std::vector<Sighting>& chains,
                                          std::int64_t window, bool chains_agree);

}  // namespace manywalk::sampler
