#include "host/sampler/forecast.hpp"

#include <fmt/format.h>

#include "host/support/text.hpp"

namespace manywalk::sampler {

bool Forecast::is_news(double seconds_left) const {
  constexpr double kLongWait = 20;
  return seconds_left > kLongWait && std::isfinite(seconds_left) &&
         control_.seconds() + seconds_left > 3 * announced_;
}

void Forecast::announce(double seconds_left, bool is_lower_bound, std::vector<Laggard> nodes) {
  constexpr std::size_t kMostNamed = 4;
  announced_ = control_.seconds() + seconds_left;
  std::erase_if(nodes, [](const Laggard& each) { return !(each.slowness > 0); });
  std::ranges::stable_sort(nodes, std::greater<>(), &Laggard::slowness);
  std::vector<std::string> names;
  for (const Laggard& each : nodes) {
    if (names.size() < kMostNamed && 3 * each.slowness >= nodes[0].slowness)
      names.push_back(each.name);
  }
  std::string notice =
      fmt::format("this run will need {} {} more", is_lower_bound ? "at least" : "about",
                  show_seconds(seconds_left));
  if (!names.empty()) notice += "; the slowest to mix: " + list_some(names);
  if (control_.limits().max_seconds && announced_ > control_.most_seconds())
    notice += "; --max-seconds will stop it first";
  control_.announce(notice + ". Ctrl-C stops it and shows what there is");
}

}  // namespace manywalk::sampler
