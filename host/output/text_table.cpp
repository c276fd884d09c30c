#include "host/output/text_table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <numeric>

#include "host/support/numbers.hpp"
#include "host/support/text.hpp"

namespace manywalk::output {
namespace {

std::size_t width_of(const std::string& text) {
  return std::ranges::count_if(text, [](char c) { return (static_cast<unsigned char>(c) & 0xc0U) != 0x80U; });
}

}  // namespace

std::string TextTable::render() const {
  std::vector<std::size_t> widths(rows.front().size());
  for (std::size_t column = 0; column < widths.size(); ++column) {
    const auto speaks = [column](const Row& row) { return !row[column].empty() && row[column] != kNoFigure; };
    if (std::none_of(rows.begin() + 1, rows.end(), speaks)) continue;
    for (const Row& row : rows) widths[column] = std::max(widths[column], width_of(row[column]));
  }
  std::string text;
  for (const Row& row : rows) {
    std::string line;
    for (std::size_t column = 0; column < widths.size(); ++column) {
      if (widths[column] == 0) continue;
      const std::string padding(widths[column] - width_of(row[column]), ' ');
      const bool is_left = column < alignment.size() && alignment[column] == 'l';
      line += (is_left ? row[column] + padding : padding + row[column]) + "  ";
    }
    text += line.substr(0, line.find_last_not_of(' ') + 1) + '\n';
  }
  return text;
}

std::string fixed(double value, int decimals) {
  return std::isnan(value) ? std::string(kNoFigure) : fmt::format("{:.{}f}", value, decimals);
}

std::string significant(double value, int digits) {
  return std::isnan(value) ? std::string(kNoFigure) : fmt::format("{:.{}g}", value, digits);
}

std::string to_precision(double value, double error) {
  if (!(error > 0 && error < kInfinity) || !std::isfinite(value)) return significant(value, 4);
  const int last = static_cast<int>(std::floor(std::log10(error)));
  if (last >= -8 && last <= 0 && std::abs(value) < 1e12) return fixed(value, -last);
  if (value == 0) return "0";
  const int digits = std::clamp(static_cast<int>(std::floor(std::log10(std::abs(value)))) - last + 1, 1, 17);
  const std::string scientific = fmt::format("{:.{}e}", value, digits - 1);
  return last > 0 && std::abs(value) < 1e7 ? show(parse_number(scientific).value_or(value)) : scientific;
}

std::string abbreviated(double value) {
  if (!(value >= 1e4)) return value >= 100 ? fixed(value, 0) : significant(value, 3);
  for (const char* suffix : {"k", "M", "G"}) {
    if ((value /= 1000) < 999.5) return significant(value, 3) + suffix;
  }
  return significant(value / 1000, 3) + "T";
}

std::string sparkline(const std::vector<double>& shares, std::size_t most_characters, double highest) {
  constexpr std::array kBlocks{"▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"};
  const std::size_t group = (shares.size() + most_characters - 1) / most_characters;
  std::vector<double> sums;
  for (std::size_t i = 0; i < shares.size(); ++i) {
    if (i % group == 0) sums.push_back(0);
    highest = std::max(highest, sums.back() += shares[i]);
  }
  std::string line;
  for (const double sum : sums) line += kBlocks.at(sum > 0 ? std::lround(7 * sum / highest) : 0);
  return line;
}

TextTable parameter_table(const Summary& summary) {
  const bool nests = summary.diagnostic == "nested R-hat";
  const std::string hdi = significant(100 * summary.hdi, 6) + "% HDI";
  TextTable table{"lrrrrrrrrrrrl", {{"node", "mean", "sd", "median", hdi, "to", "MCSE", "ESS", "tail ESS",
                                      nests ? "nested R-hat" : "R-hat", "accept", "step", "histogram"}}};
  for (const ParameterSummary& p : summary.parameters) {
    const double error = std::isnan(p.mcse_mean) ? p.sd / 10 : p.mcse_mean;
    // Quantiles are some three times less precise than the mean, but those of counts are exact.
    const bool is_count = is_whole(p.q50) && is_whole(p.hdi_low) && is_whole(p.hdi_high) && std::abs(p.q50) < 1e9;
    const auto quantile = [&](double value) { return is_count ? show(value) : to_precision(value, 3 * error); };
    table.rows.push_back({printable(p.name), to_precision(p.mean, error), to_precision(p.sd, error), quantile(p.q50),
                          quantile(p.hdi_low), quantile(p.hdi_high), significant(p.mcse_mean, 1),
                          abbreviated(std::isnan(p.ess_bulk) ? p.ess_mean : p.ess_bulk), abbreviated(p.ess_tail),
                          nests ? fixed(p.rhat_nested, 5) : (p.rhat > 100 ? significant(p.rhat, 3) : fixed(p.rhat, 3)),
                          fixed(p.acceptance, 3), significant(p.step, 3), sparkline(p.histogram, 12)});
  }
  return table;
}

std::string verdict_of(const Summary& summary) {
  return summary.converged ? fmt::format("Converged, by {}.", summary.diagnostic)
                           : fmt::format("NOT converged (judged by {}): do not trust these figures.", summary.diagnostic);
}

std::string describe_run(const RunRecord& run) {
  return fmt::format("on {} ({}) in {} precision, seed {}", run.backend, run.device, run.precision, run.seed);
}

std::string describe_problem(const BetaBinomial& problem) {
  return fmt::format("Beta({}, {}), {} of {}", show(problem.a), show(problem.b), show(problem.heads), show(problem.tosses));
}

}  // namespace manywalk::output
