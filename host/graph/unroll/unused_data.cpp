#include "host/graph/unroll/unused_data.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/language/names.hpp"
#include "host/support/text.hpp"

namespace manywalk::graph {
namespace {

bool is_same_expression(const language::Expression& a, const language::Expression& b) {
  if (a.kind != b.kind || a.name != b.name || a.number != b.number) return false;
  return a.kind == language::ExpressionKind::subset ||
         std::ranges::equal(a.arguments, b.arguments, is_same_expression);
}

bool is_named_like_a_prediction(const std::string& name) {
  const std::string lower = lowercase(name);
  return std::ranges::any_of(
      std::initializer_list<const char*>{"rep", "new", "pred", "sim", "star", "tilde", "fore",
                                         "prior", "post", "ppc", "fut", "next"},
      [&lower](const char* part) { return lower.find(part) != std::string::npos; });
}

class Likelihoods {
 public:
  Likelihoods(const language::Program& program, const Graph& graph) : names_(program) {
    std::vector<bool> has_evidence(graph.arrays.size());
    for (const Random& random : graph.randoms) {
      if (random.observed) has_evidence[random.element.array] = true;
    }
    for (std::size_t i = 0; i < graph.arrays.size(); ++i) {
      if (has_evidence[i]) observed_.insert(graph.arrays[i].name);
    }
  }

  [[nodiscard]] bool has_data() const { return !observed_.empty(); }

  /// Nothing random depends on it, and it is not there to predict or to replicate what is observed.
  [[nodiscard]] bool lacks_data(const std::string& name) const {
    const auto found = names_.all().find(name);
    if (found == names_.all().end() || found->second.distributions.empty() ||
        observed_.contains(name))
      return false;
    if (has_data() && (is_named_like_a_prediction(name) ||
                       has_observed_twin(found->second.distributions[0]->value)))
      return false;
    return names_.random_descendants(name).empty();
  }

 private:
  [[nodiscard]] bool has_observed_twin(const language::Expression& law) const {
    return std::ranges::any_of(observed_, [&](const std::string& other) {
      return std::ranges::any_of(
          names_.all().at(other).distributions,
          [&law](const language::Statement* each) { return is_same_expression(each->value, law); });
    });
  }

  language::Names names_;
  std::set<std::string> observed_;
};

}  // namespace

void warn_of_unused_data(const language::Program& program, const data::DataSet& data,
                         const std::set<std::string>& used, Graph& graph) {
  std::vector<std::string> unused;
  std::vector<std::string> loose;  // a table's unused columns are normal
  for (const auto& [name, array] : data.arrays) {
    if (used.contains(name)) continue;
    unused.push_back(name);
    if (!array.is_column) loose.push_back(name);
  }
  if (unused.empty()) return;
  const Likelihoods likelihoods(program, graph);
  constexpr int kMostWarnings = 3;
  constexpr std::size_t kMostShown = 12;
  int warned = 0;
  // Responses are usually the largest arrays.
  std::vector<const NodeArray*> arrays;
  arrays.reserve(graph.arrays.size());
  for (const NodeArray& array : graph.arrays) arrays.push_back(&array);
  std::ranges::stable_sort(arrays, std::greater<>(),
                           [](const NodeArray* array) { return array->cells.size(); });
  for (const NodeArray* array : arrays) {
    if (warned == kMostWarnings || array->cells.empty()) break;
    std::vector<std::string> suspects;
    std::ranges::copy_if(unused, std::back_inserter(suspects), [&](const std::string& name) {
      const data::Array& given = data.arrays.at(name);
      return !likelihoods.has_data() || given.values.size() == array->cells.size() ||
             given.shape[0] == array->shape[0];
    });
    if (suspects.empty() || !likelihoods.lacks_data(array->name)) continue;
    graph.warnings.push_back(fmt::format(
        "{}: {} has no data, so it is simulated and informs nothing, while the data {} go unused; "
        "if they are meant for it, "
        "give them its name{}",
        graph.source->position(array->offset), quote(array->name), list_some(suspects, kMostShown),
        array->shape.size() == 2
            ? fmt::format(", or give a whole table as --data {}=FILE", array->name)
            : ""));
    ++warned;
    if (suspects.size() <= kMostShown)
      std::erase_if(loose, [&suspects](const std::string& name) {
        return std::ranges::count(suspects, name) > 0;
      });
  }
  if (!likelihoods.has_data() && warned == 0) loose = unused;
  if (!loose.empty())
    graph.warnings.push_back("the model does not use the data " + list_some(loose));
}

}  // namespace manywalk::graph
