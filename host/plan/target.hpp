// The density that the chains walk on, and what they record: a graph in the algebra's terms.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "host/graph/graph.hpp"
#include "host/plan/algebra/algebra.hpp"

namespace manywalk::plan {

/// Up to so many continuous parameters move as one block.
inline constexpr std::size_t kSmallModel = 48;
/// Longer arrays are taken for random effects or latent states.
inline constexpr std::size_t kSmallArray = 12;

/// How a parameter is made from the coordinate u on which its chain walks.
enum class Transform : std::uint8_t {
  none,
  above,    // low + exp(u)
  below,    // high - exp(-u)
  between,  // low + (high - low) ilogit(u)
};

struct Coordinate {
  std::uint32_t unknown;  // in the graph; also the number of its variable in the target's pool
  NodeId variable;
  Transform transform;
  Range support;
  /// Roughly the centre and the width of its prior, on the scale of the walk, if they are known.
  NodeId location = kNoNode;
  NodeId spread = kNoNode;

  /// The coordinate at a value of the parameter. A bound maps to a point within rounding of it.
  [[nodiscard]] double from_natural(double value) const;
  [[nodiscard]] double to_natural(double coordinate) const;
};

enum class ScaleChoice : std::uint8_t { natural, unconstrained, automatic };

/// A rewrite may be switched off, to test it or to see what it gains.
struct Rewrites {
  bool simplify = true;
  bool sum_out = true;
  bool reduce_squares = true;
  bool hoist = true;
  bool merge_logs = true;
  bool integrate = true;
};

struct Target {
  std::unique_ptr<Pool> pool = std::make_unique<Pool>();
  std::unique_ptr<Algebra> algebra;
  std::vector<Coordinate> coordinates;
  std::vector<Term> terms;     // their sum is the log density, up to a constant
  bool is_impossible = false;  // that constant is not finite
  double constant = 0;         // as much of it as `tidy_terms` has dropped
  std::vector<NodeId> monitors;
  std::vector<NodeId> inputs;  // uniforms, fresh for each draw
  std::vector<NodeId> normal_inputs;
  NodeId jump = kNoNode;  // the random step of a carrying move
  std::size_t variables = 0;
  std::vector<std::uint32_t> simulated;  // unknowns drawn from their parents when recorded
  std::vector<std::uint32_t> summed_out;
  std::vector<std::uint32_t> integrated;

  Formula new_input();
  Formula new_normal_input();

  /// Multiplies out the sums among the terms, merges equal ones and drops constants.
  void tidy_terms();
};

/// The array of the model that a coordinate belongs to.
[[nodiscard]] std::uint32_t array_of(const graph::Graph& graph, const Coordinate& coordinate);

/// Stands among the monitors for -2 times the log density of the observed nodes.
inline constexpr NodeId kDeviance = kNoNode;

/// `walked` says which unknowns the chains hold. `monitors` are nodes of the graph.
[[nodiscard]] Target lower_graph(const graph::Graph& graph, const std::vector<bool>& walked,
                                 const std::vector<NodeId>& monitors, ScaleChoice scale,
                                 const Rewrites& rewrites);

/// Adds the terms that reject a coordinate outside its support. Everything else assumes that it is
/// inside, so this comes after the passes that rebuild terms.
void guard_supports(Target& target);

}  // namespace manywalk::plan
