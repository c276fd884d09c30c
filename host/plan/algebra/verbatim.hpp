// A builder that keeps expressions as they are given, and yet lets the algebra know their ranges.
// It is for large, regular graphs whose sharing the algebra's rules would undo.
#pragma once

#include "host/plan/algebra/algebra.hpp"

namespace manywalk::plan {

class Verbatim final : public graph::Builder {
 public:
  explicit Verbatim(Algebra& algebra) : Builder(algebra.pool()), algebra_(algebra) {}

  NodeId make(const graph::Node& shape, std::span<const NodeId> operands,
              std::span<const double> weights) override {
    return algebra_.verbatim(shape, operands, weights);
  }

  [[nodiscard]] Formula wrap(NodeId node) { return {this, node}; }

  /// Folds constants, and leaves out terms of no weight, even infinite ones.
  NodeId combine(double addend, std::span<const Term> terms) {
    boost::container::small_vector<Term, 8> kept;
    for (const Term& term : terms) {
      if (term.weight == 0) continue;
      if (pool().is_constant(term.node)) {
        addend += term.weight * pool()[term.node].value;
      } else {
        kept.push_back(term);
      }
    }
    if (kept.empty() || !std::isfinite(addend)) return number(addend);
    if (kept.size() == 1 && addend == 0 && kept[0].weight == 1) return kept[0].node;
    return linear(addend, {kept.data(), kept.size()});
  }
  NodeId combine(double addend, std::initializer_list<Term> terms) {
    return combine(addend, std::span(terms.begin(), terms.size()));
  }

 private:
  Algebra& algebra_;
};

}  // namespace manywalk::plan
