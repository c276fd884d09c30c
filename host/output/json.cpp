// Results as JSON. Scripts rely on these keys: add to them, but never rename or remove one.
#include <nlohmann/json.hpp>

#include "manywalk/manywalk.hpp"

namespace manywalk {
namespace {

using Json = nlohmann::ordered_json;

// NaN and infinities become null.
std::string text_of(const Json& json) {
  return json.dump(1, ' ', false, Json::error_handler_t::replace) + '\n';
}

template <class Item, class Convert>
Json list_of(const std::vector<Item>& items, Convert convert) {
  Json list = Json::array();
  for (const Item& item : items) list.push_back(convert(item));
  return list;
}

Json parameter_json(const ParameterSummary& p) {
  return {{"name", p.name},
          {"mean", p.mean},
          {"sd", p.sd},
          {"mode", p.mode},
          {"q2.5", p.q2_5},
          {"q50", p.q50},
          {"q97.5", p.q97_5},
          {"hdi_low", p.hdi_low},
          {"hdi_high", p.hdi_high},
          {"mcse_mean", p.mcse_mean},
          {"ess_mean", p.ess_mean},
          {"ess_bulk", p.ess_bulk},
          {"ess_tail", p.ess_tail},
          {"rhat", p.rhat},
          {"rhat_nested", p.rhat_nested},
          {"rhat_nested_limit", p.rhat_nested_limit},
          {"acceptance", p.acceptance},
          {"step", p.step}};
}

Json run_json(const RunRecord& run) {
  const Seconds& s = run.seconds;
  return {{"backend", run.backend},
          {"device", run.device},
          {"precision", run.precision},
          {"engine", run.engine},
          {"warmup", run.warmup},
          {"thin", run.thin},
          {"seed", run.seed},
          {"interrupted", run.interrupted},
          {"seconds",
           {{"compile", s.compile},
            {"warmup", s.warmup},
            {"sample", s.sample},
            {"transfer", s.transfer},
            {"diagnostics", s.diagnostics},
            {"total", s.total}}}};
}

Json summary_json(const Summary& summary) {
  return {{"chains", summary.chains},
          {"draws", summary.draws},
          {"superchains", summary.superchains > 0 ? Json(summary.superchains) : Json()},
          {"stored", {{"chains", summary.stored.chains}, {"draws", summary.stored.draws}}},
          {"hdi", summary.hdi},
          {"converged", summary.converged},
          {"diagnostic", summary.diagnostic},
          {"warnings", summary.warnings},
          {"parameters", list_of(summary.parameters, parameter_json)}};
}

// Modes are numbered from 1, as in the table.
Json mode_json(const Summary& summary, const Mode& mode) {
  Json means = Json::object();
  for (std::size_t i = 0; i < mode.means.size(); ++i)
    means[summary.parameters[i].name] = mode.means[i];
  return {{"share", mode.share},
          {"visited", mode.visited},
          {"relabels", mode.relabels ? Json(*mode.relabels + 1) : Json()},
          {"means", means}};
}

Json criteria_json(const Criteria& criteria) {
  const auto observation = [](const ObservationScore& each) -> Json {
    return {{"name", each.name},         {"elpd_loo", each.elpd_loo},   {"p_loo", each.p_loo},
            {"pareto_k", each.pareto_k}, {"elpd_waic", each.elpd_waic}, {"p_waic", each.p_waic}};
  };
  return {{"dic", criteria.dic},
          {"pd", criteria.pd},
          {"mean_deviance", criteria.mean_deviance},
          {"waic", -2 * criteria.waic.elpd},
          {"elpd_waic", criteria.waic.elpd},
          {"elpd_waic_se", criteria.waic.elpd_se},
          {"p_waic", criteria.waic.parameters},
          {"looic", -2 * criteria.loo.elpd},
          {"elpd_loo", criteria.loo.elpd},
          {"elpd_loo_se", criteria.loo.elpd_se},
          {"p_loo", criteria.loo.parameters},
          {"draws", criteria.draws},
          {"unit", criteria.unit},
          {"pointwise", list_of(criteria.pointwise, observation)}};
}

Json group_json(const GroupResult& group) {
  Json json{{"group", group.label}, {"rows", group.rows}};
  if (group.error) {
    json["error"] = *group.error;
    return json;
  }
  json.update({{"chains", group.chains},
               {"warmup", group.warmup},
               {"draws", group.draws},
               {"thin", group.thin},
               {"converged", group.converged},
               {"warnings", group.warnings}});
  json["parameters"] = list_of(group.parameters, parameter_json);
  return json;
}

Json cell_json(const SweepResult& result, const SweepCell& cell) {
  Json steps = Json::object();
  for (std::size_t i = 0; i < cell.steps.size(); ++i) steps[result.step_names[i]] = cell.steps[i];
  const auto parameter = [](const CellParameter& p) -> Json {
    return {{"name", p.name},
            {"mean", p.mean},
            {"acceptance", p.acceptance},
            {"ess_per_draw", p.ess_per_draw},
            {"ess_per_draw_error", p.ess_per_draw_error},
            {"autocorrelation", p.autocorrelation},
            {"squared_jump", p.squared_jump}};
  };
  return {{"step", steps},
          {"converged", cell.converged},
          {"parameters", list_of(cell.parameters, parameter)}};
}

Json case_json(const ValidationCase& entry) {
  const auto check = [](const ValidationCheck& c) -> Json {
    return {{"name", c.name},
            {"found", c.found},
            {"exact", c.exact},
            {"p_value", c.p_value},
            {"passed", c.passed}};
  };
  return {{"prior", {entry.problem.a, entry.problem.b}},
          {"heads", entry.problem.heads},
          {"tosses", entry.problem.tosses},
          {"walk", entry.walk},
          {"chains", entry.chains},
          {"passed", entry.passed},
          {"round_off", entry.round_off},
          {"checks", list_of(entry.checks, check)},
          {"warnings", entry.warnings}};
}

Json row_json(const BenchRow& row) {
  Json json{{"model", row.model},
            {"chains", row.chains},
            {"draws", row.draws},
            {"simulated", row.simulated},
            {"updates_per_second", row.updates_per_second},
            {"ess_per_second", row.ess_per_second},
            {"versus_reference", row.versus_reference},
            {"versus_cpu", row.versus_cpu}};
  json.update(run_json(row.run));
  return json;
}

}  // namespace

std::string to_json(const Summary& summary) { return text_of(summary_json(summary)); }

std::string to_json(const SampleResult& result) {
  Json json = run_json(result.run);
  json["updates"] = result.updates;
  json["gradient_moves"] = result.gradient_moves;
  json["divergences"] = result.divergences;
  json.update(summary_json(result));
  json["modes"] =
      list_of(result.modes, [&result](const Mode& mode) { return mode_json(result, mode); });
  json["spoiled_by_labels"] = result.spoiled_by_labels;
  json["observations"] = result.observations;
  json["unknowns"] = result.unknowns;
  json["prior_only"] = result.prior_only;
  if (result.criteria) json["criteria"] = criteria_json(*result.criteria);
  return text_of(json);
}

std::string to_json(const GroupsResult& result) {
  Json json = run_json(result.run);
  json.erase("warmup");
  json.erase("thin");
  json.update({{"by", result.column},
               {"hdi", result.hdi},
               {"converged", result.converged},
               {"warnings", result.warnings}});
  json["groups"] = list_of(result.groups, group_json);
  return text_of(json);
}

std::string to_json(const SweepResult& result) {
  Json json = run_json(result.run);
  json.update({{"chains", result.chains},
               {"draws", result.draws},
               {"updates", result.updates},
               {"warnings", result.warnings},
               {"best", result.best ? cell_json(result, result.cells[*result.best]) : Json()},
               {"best_flags", result.best ? Json(result.best_flags) : Json()}});
  json["cells"] =
      list_of(result.cells, [&result](const SweepCell& cell) { return cell_json(result, cell); });
  return text_of(json);
}

std::string to_json(const ValidationResult& result) {
  Json json = run_json(result.run);
  json.update({{"passed", result.passed}, {"false_alarm_rate", result.false_alarm_rate}});
  json["cases"] = list_of(result.cases, case_json);
  return text_of(json);
}

std::string to_json(const BenchResult& result) {
  const auto agreement = [](const BenchAgreement& a) -> Json {
    return {{"model", a.model}, {"backend", a.backend}, {"share", a.share}, {"agrees", a.agrees}};
  };
  const auto crossover = [](const BenchCrossover& c) -> Json {
    return {{"model", c.model},
            {"precision", c.precision},
            {"chains", c.chains ? Json(*c.chains) : Json()}};
  };
  return text_of({{"agreed", result.agreed},
                  {"interrupted", result.interrupted},
                  {"warnings", result.warnings},
                  {"agreement", list_of(result.agreements, agreement)},
                  {"rows", list_of(result.rows, row_json)},
                  {"gpu_overtakes", list_of(result.crossovers, crossover)}});
}

std::string to_json(const Explanation& explanation) {
  return text_of({{"nodes", explanation.nodes},
                  {"updates", explanation.updates},
                  {"rewrites", explanation.rewrites},
                  {"memory", explanation.memory},
                  {"prediction", explanation.prediction},
                  {"engine", explanation.engine},
                  {"monitors", explanation.monitors},
                  {"warnings", explanation.warnings},
                  {"source", explanation.source}});
}

std::string to_json(const std::vector<Device>& devices) {
  const auto device = [](const Device& d) -> Json {
    return {{"backend", d.backend},
            {"number", d.number},
            {"available", d.available},
            {"simulated", d.simulated},
            {"description", d.description}};
  };
  return text_of(Json::object({{"devices", list_of(devices, device)}}));
}

}  // namespace manywalk
