// A model and its data, unrolled to scalar expressions and scalar random nodes.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "host/data/data_set.hpp"
#include "host/graph/expressions/evaluator.hpp"
#include "host/graph/library/distributions.hpp"
#include "host/support/source.hpp"

namespace manywalk::graph {

inline constexpr std::uint32_t kNone = std::numeric_limits<std::uint32_t>::max();

/// The value of one loop counter, inside the scope `parent`.
struct Scope {
  std::uint32_t parent;
  std::uint32_t counter;  // into Graph::counter_names
  double value;
};

/// A place in the model's text, at one turn of the loops around it.
struct Site {
  std::uint32_t offset = 0;
  std::uint32_t scope = kNone;
};

struct Element {
  std::uint32_t array = kNone;
  std::uint32_t offset = 0;
};

/// One factor of the joint density. A multivariate node is several.
struct Random {
  NodeId density = kNoNode;  // Op::density: the value, then the parameters
  NodeId lower = kNoNode;
  NodeId upper = kNoNode;
  bool renormalizes = true;
  bool observed = false;
  std::uint32_t unknown = kNone;  // if its value is a variable of its own
  Site site;
  Element element;
};

/// Variable i of the pool.
struct Unknown {
  NodeId node = kNoNode;
  std::uint32_t random = kNone;  // none once a total has determined it
  Range support;
  /// It is not the element itself, but an ingredient in which the element increases.
  bool auxiliary = false;
};

struct NodeArray {
  std::string name;
  std::vector<std::int64_t> shape;
  std::vector<NodeId> cells;     // kNoNode in a hole
  std::vector<bool> stochastic;  // defined by `~`, and not observed
  std::string data_origin;
  std::uint32_t offset = 0;  // of a relation that defines it
  std::shared_ptr<const data::RowLines> data_lines;
  bool ignores_starts = false;  // each of its elements is made of all its unknowns
};

/// A subscript that depends on unknowns.
struct IndexUse {
  NodeId pick;
  std::uint32_t array;
  Site site;
};

/// Two mirrored elements of a matrix that must be symmetric.
struct Symmetry {
  NodeId below;
  NodeId above;
  Site site;
};

/// New data for an observed element, drawn from its distribution given the same parents.
struct Replica {
  Element element;
  NodeId node;
};

struct Graph {
  std::shared_ptr<const Source> source;
  Pool pool;
  std::vector<Random> randoms;  // parents first, unless a total has tied them
  std::vector<Unknown> unknowns;
  std::vector<NodeArray> arrays;
  std::vector<Scope> scopes;
  std::vector<std::string> counter_names;
  std::vector<IndexUse> index_uses;
  std::vector<Symmetry> symmetries;
  std::vector<std::string> warnings;
  ExternalDensity external;
  /// Only if they were asked for. Their randoms and unknowns come after those of the model.
  std::vector<Replica> replicas;
  std::size_t own_randoms = 0;

  [[nodiscard]] Distribution distribution_of(const Random& random) const {
    return static_cast<Distribution>(pool[random.density].tag);
  }
  [[nodiscard]] NodeId value_of(const Random& random) const { return pool.operand(random.density); }
  [[nodiscard]] std::span<const NodeId> parameters_of(const Random& random) const {
    return pool.operands(random.density).subspan(1);
  }
  /// The parameters and the bounds.
  [[nodiscard]] NodeList parents_of(const Random& random) const;

  /// The unknown that a node is, if it is a bare variable.
  [[nodiscard]] std::uint32_t unknown_at(NodeId node) const {
    return pool[node].op == Op::variable ? static_cast<std::uint32_t>(pool[node].value) : kNone;
  }

  [[nodiscard]] std::uint32_t find_array(std::string_view name) const;
  [[nodiscard]] std::vector<std::string> array_names() const;
  [[nodiscard]] std::string name_of(Element element) const;
  /// Where the data give it, or nothing.
  [[nodiscard]] std::string origin_of(Element element) const;
  [[nodiscard]] std::string name_of_unknown(std::uint32_t unknown) const;

  /// The name of an element that holds this node, or nothing. It searches, so it is for messages.
  [[nodiscard]] std::string find_name(NodeId node) const;

  [[nodiscard]] const Scope* find_counter(const std::string& name, std::uint32_t scope) const;

  /// " (i = 3, j = 1)", or nothing outside loops.
  [[nodiscard]] std::string counters_at(std::uint32_t scope) const;
  [[nodiscard]] std::string annotate(Site site, std::string_view message) const;
  [[noreturn]] void fail(Site site, std::string_view message) const;

  [[nodiscard]] Evaluator evaluator() const { return {pool, unknowns.size(), external}; }

  /// The log density within the bounds, before it is renormalised for them.
  [[nodiscard]] double restricted_log_density(const Random& random, Evaluator& evaluate) const;
  [[nodiscard]] double log_density(const Random& random, Evaluator& evaluate) const;

  /// Whether the node constrains its ancestors: it is observed, tied by a total, or censored.
  [[nodiscard]] static bool is_evidence(const Random& random) {
    return random.unknown == kNone || !random.renormalizes;
  }

  /// For each unknown, whether it is evidence, has evidence below it, or is an ancestor of `also`.
  [[nodiscard]] std::vector<bool> informed_unknowns(std::span<const NodeId> also) const;
};

}  // namespace manywalk::graph
