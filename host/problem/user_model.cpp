// A C++ model becomes a graph of flat priors and one external log density.
#include <fmt/format.h>

#include <algorithm>

#include "host/backends/host_compiler.hpp"
#include "host/graph/unroll/supports.hpp"
#include "host/problem/model.hpp"
#include "host/support/text.hpp"

namespace manywalk::problem {
namespace {

using graph::Distribution;
using graph::Graph;
using graph::NodeId;

constexpr std::string_view kProbe = R"(#include "manywalk/model.hpp"
#include "user/model.hpp"

struct AnyRandom {
  double uniform();
  double normal();
};
template <class M> const char* data_name(int i) {
  if constexpr (requires { M::data; }) {
    if (i < int(sizeof(M::data) / sizeof(M::data[0]))) return M::data[i];
  }
  return nullptr;
}
template <class M>
constexpr bool kProposes = requires(double* x, AnyRandom r) { M::propose(x, 1.0, r); };

extern "C" {
const char* manywalk_parameter(int i, double* lower, double* upper) {
  if (i >= int(sizeof(Model::parameters) / sizeof(Model::parameters[0]))) return nullptr;
  *lower = Model::parameters[i].lower;
  *upper = Model::parameters[i].upper;
  return Model::parameters[i].name;
}
const char* manywalk_data(int i) { return data_name<Model>(i); }
bool manywalk_proposes() { return kProposes<Model>; }
double manywalk_log_density(const double* x, const double* values, const int* offsets) {
  return Model::log_density(x, mw::DataSets<double>{values, offsets});
}
}
)";

graph::Site site_of(const Graph& graph, const std::string& word) {
  const std::size_t at = graph.source->text().find(word);
  return {static_cast<std::uint32_t>(at == std::string_view::npos ? 0 : at)};
}

NodeId density(Graph& graph, Distribution distribution, const graph::NodeList& operands) {
  return graph.pool.add(graph::Op::density, static_cast<std::uint8_t>(distribution), 0,
                        graph::view(operands));
}

NodeId add_parameter(Graph& graph, const std::string& name, double lower, double upper) {
  constexpr double kUnbounded = 1e308;
  const auto number = static_cast<std::uint32_t>(graph.unknowns.size());
  graph::Random random;
  random.site = site_of(graph, '"' + name + '"');
  if (name.empty() || graph.find_array(name) != graph::kNone) {
    graph.fail(random.site, fmt::format("the parameter name {} is empty or repeated", quote(name)));
  }
  const NodeId variable = graph.pool.add(graph::Op::variable, 0, number, {});
  random.density = density(graph, Distribution::flat, {variable});
  if (lower > -kUnbounded) random.lower = graph.pool.constant(lower);
  if (upper < kUnbounded) random.upper = graph.pool.constant(upper);
  random.unknown = number;
  random.element = {number, 0};
  graph.unknowns.push_back({variable, number, {}, false});
  graph.randoms.push_back(random);
  graph.arrays.push_back({name, {1}, {variable}, {true}, "", random.site.offset});
  return variable;
}

std::vector<double> required_data(const Graph& graph, const data::DataSet& data,
                                  const std::string& name) {
  const graph::Site site = site_of(graph, '"' + name + '"');
  const auto found = data.arrays.find(name);
  if (found == data.arrays.end()) {
    graph.fail(site, fmt::format("the model needs the data {}; give it with --data or --set",
                                 quote(name)));
  }
  const data::Array& array = found->second;
  if (!array.fault.empty()) throw InputError(array.fault);
  if (std::ranges::any_of(array.values, [](double x) { return std::isnan(x); })) {
    graph.fail(site,
               fmt::format("{} (given at {}) has missing values, which a C++ model cannot take",
                           quote(name), array.origin));
  }
  return array.values;
}

}  // namespace

Model load_user_model(std::shared_ptr<const Source> source, const data::DataSet& data,
                      std::vector<std::string>& warnings) {
  Model model;
  Graph& graph = model.graph;
  graph.source = std::move(source);
  plan::UserCode& user = model.user.emplace();
  user.text = graph.source->text();
  user.name = graph.source->name();
  const backends::SharedLibrary library = backends::compile_library(
      backends::sources_around(std::string(kProbe), model.user), false, warnings);
  model.has_own_proposal = library.function<bool()>("manywalk_proposes")();

  graph::NodeList variables;
  double lower = 0;
  double upper = 0;
  auto* const parameter =
      library.function<const char*(int, double*, double*)>("manywalk_parameter");
  while (const char* name = parameter(static_cast<int>(variables.size()), &lower, &upper)) {
    variables.push_back(add_parameter(graph, name, lower, upper));
  }
  std::vector<double> values;
  std::vector<int> offsets{0};
  auto* const data_name = library.function<const char*(int)>("manywalk_data");
  while (const char* name = data_name(static_cast<int>(user.data.size()))) {
    user.data.push_back(required_data(graph, data, name));
    values.insert(values.end(), user.data.back().begin(), user.data.back().end());
    offsets.push_back(static_cast<int>(values.size()));
  }

  graph::Random whole;
  const NodeId external = graph.pool.add(graph::Op::external, 0, 0, graph::view(variables));
  whole.density = density(graph, Distribution::potential, {graph.pool.constant(0), external});
  whole.observed = true;
  whole.site = site_of(graph, "log_density");
  whole.element = {static_cast<std::uint32_t>(graph.arrays.size()), 0};
  graph.randoms.push_back(whole);
  graph.arrays.push_back({"log_density", {1}, {external}, {false}, "", whole.site.offset});
  auto* const log_density =
      library.function<double(const double*, const double*, const int*)>("manywalk_log_density");
  graph.external = [library, log_density, values, offsets](std::span<const double> x) {
    return log_density(x.data(), values.data(), offsets.data());
  };
  graph::infer_supports(graph);
  return model;
}

}  // namespace manywalk::problem
