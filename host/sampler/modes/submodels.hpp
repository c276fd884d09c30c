// A density that is a sum over sub-models, as when an indicator has been summed out, is flat in the
// parameters of all but the leading one. So each is climbed by itself.
#pragma once

#include "host/sampler/modes/climbing.hpp"

namespace manywalk::sampler {

/// The peak of each sub-model, climbed from `base` by the evaluator. Nothing if they are many or
/// large, as the components of a mixture's observations are.
[[nodiscard]] std::vector<Sighting> climb_submodels(const Problem& problem, const Roles& roles,
                                                    const Sighting& base, const Control& control);

}  // namespace manywalk::sampler
