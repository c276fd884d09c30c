// Matrix algebra, spelt out in scalar expressions.
#pragma once

#include <map>
#include <string_view>

#include "host/graph/expressions/builder.hpp"
#include "host/graph/expressions/value.hpp"
#include "host/graph/graph.hpp"

namespace manywalk::graph {

class Matrices {
 public:
  Matrices(Builder& builder, Graph& graph) : builder_(builder), graph_(graph) {}

  /// Where the matrices that follow are used, for the report on one that is not symmetric.
  void set_site(Site site) { site_ = site; }

  /// The number of rows. `what` names the argument if it is not square.
  [[nodiscard]] static std::size_t order_of(const Value& matrix, std::string_view what);

  [[nodiscard]] Value multiply(const Value& a, const Value& b);
  [[nodiscard]] static Value transpose(const Value& matrix);

  /// The lower factor L of a symmetric positive definite matrix L L'. Elsewhere it evaluates to
  /// NaN.
  [[nodiscard]] const Value& cholesky(const Value& matrix);

  /// L L', remembering L as its Cholesky factor.
  [[nodiscard]] Value from_cholesky(const Value& lower);

  [[nodiscard]] Value inverse(const Value& matrix);
  [[nodiscard]] NodeId log_determinant(const Value& matrix);

  /// The sum of a[i] b[i], leaving out zeros.
  [[nodiscard]] Formula dot(const NodeList& a, const NodeList& b);

 private:
  [[nodiscard]] Value gram(const Value& matrix);
  void require_symmetry(const Value& matrix, std::size_t order);

  Builder& builder_;
  Graph& graph_;
  Site site_;
  std::map<NodeList, Value> factors_;
};

}  // namespace manywalk::graph
