// The plots of stored draws. Each returns a figure's HTML.
#pragma once

#include <string>

#include "manywalk/results.hpp"

namespace manywalk::output {

[[nodiscard]] std::string trace_plot(const Summary& summary, std::size_t parameter);
[[nodiscard]] std::string histogram_plot(const Summary& summary, std::size_t parameter);
[[nodiscard]] std::string autocorrelation_plot(const Summary& summary, std::size_t parameter);
[[nodiscard]] std::string rank_plot(const Summary& summary, std::size_t parameter);

/// With the regions that hold 50% and 95% of the draws, and the correlation.
[[nodiscard]] std::string pair_plot(const Summary& summary, std::size_t across, std::size_t up);

/// The first steps of the first chain, in the plane of two parameters or, if they are one, over
/// time.
[[nodiscard]] std::string walk_plot(const Summary& summary, std::size_t across, std::size_t up);

}  // namespace manywalk::output
