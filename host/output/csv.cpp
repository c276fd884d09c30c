#include "host/output/csv.hpp"

#include <array>
#include <charconv>
#include <cmath>

#include "host/support/text.hpp"

namespace manywalk::output {

std::string csv_cell(std::string_view text) {
  std::string cell = printable(text);
  if (trim(cell).find_first_of("=+-@") == 0) cell.insert(0, "'");
  if (cell.find_first_of(",\";") == std::string::npos) return cell;
  std::string quoted = "\"";
  for (const char c : cell) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

void append_number(std::string& text, double value) {
  if (!std::isfinite(value)) {
    text += std::isnan(value) ? "NA" : (value > 0 ? "Inf" : "-Inf");
    return;
  }
  std::array<char, 32> digits{};
  char* const first = digits.data();
  const bool is_count = value == std::floor(value) && std::abs(value) < 1e15 && value != 0;
  text.append(
      first, is_count
                 ? std::to_chars(first, first + digits.size(), static_cast<std::int64_t>(value)).ptr
                 : std::to_chars(first, first + digits.size(), value).ptr);
}

void write_draws_csv(AtomicFile& file, const Summary& summary, const DrawSource& source) {
  std::string line = "chain,draw";
  for (const ParameterSummary& parameter : summary.parameters)
    line += "," + csv_cell(parameter.name);
  file.write(line + '\n');
  source.read([&](const DrawTile& tile) {
    auto value = tile.values.begin();
    for (std::int64_t chain = 1; chain <= tile.chains; ++chain) {
      const std::string start = std::to_string(tile.first_chain + chain) + ',';
      for (std::int64_t draw = 1; draw <= tile.draws; ++draw) {
        line = start;
        line += std::to_string(tile.first_draw + draw);
        for (std::size_t i = 0; i < summary.parameters.size(); ++i)
          append_number(line += ',', *value++);
        file.write(line += '\n');
      }
    }
  });
}

void write_groups_csv(AtomicFile& file, const GroupsResult& result) {
  file.write(
      "group,parameter,mean,sd,mode,q2.5,q50,q97.5,hdi_low,hdi_high,mcse_mean,ess_bulk,ess_tail,"
      "rhat,converged,note\n");
  const std::vector<ParameterSummary> nothing(1, {"NA"});
  for (const GroupResult& group : result.groups) {
    std::string note = group.error.value_or("");
    note.resize(std::min(note.size(), note.find('\n')));
    for (const std::string& warning : group.warnings) note += (note.empty() ? "" : "; ") + warning;
    const bool is_number =
        parse_number(group.label) && group.label.find_first_of("iInN") == std::string::npos;
    const std::string start = (is_number ? group.label : csv_cell(group.label)) + ',';
    const std::string end = (group.converged ? ",TRUE," : ",FALSE,") + csv_cell(note) + '\n';
    for (const ParameterSummary& p : group.error ? nothing : group.parameters) {
      std::string line = start + csv_cell(p.name);
      for (const double value : {p.mean, p.sd, p.mode, p.q2_5, p.q50, p.q97_5, p.hdi_low,
                                 p.hdi_high, p.mcse_mean, p.ess_bulk, p.ess_tail, p.rhat}) {
        append_number(line += ',', value);
      }
      file.write(line + end);
    }
  }
}

void write_sweep_csv(const std::string& path, const SweepResult& result) {
  AtomicFile file(path);
  std::string line = "cell";
  for (const std::string& name : result.step_names) line += "," + csv_cell("step_" + name);
  file.write(line +
             ",converged,parameter,mean,acceptance,ess_per_draw,ess_per_draw_error,autocorrelation,"
             "squared_jump\n");
  for (std::size_t number = 0; number < result.cells.size(); ++number) {
    const SweepCell& cell = result.cells[number];
    std::string start = std::to_string(number + 1);
    for (const double step : cell.steps) append_number(start += ',', step);
    start += cell.converged ? ",TRUE," : ",FALSE,";
    for (const CellParameter& p : cell.parameters) {
      line = start + csv_cell(p.name);
      for (const double value : {p.mean, p.acceptance, p.ess_per_draw, p.ess_per_draw_error,
                                 p.autocorrelation, p.squared_jump}) {
        append_number(line += ',', value);
      }
      file.write(line += '\n');
    }
  }
  file.commit();
}

}  // namespace manywalk::output
