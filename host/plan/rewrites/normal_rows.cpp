#include "host/plan/rewrites/normal_rows.hpp"

#include <algorithm>
#include <map>

namespace manywalk::plan {
namespace {

constexpr std::size_t kLongestResidual = 32;

}  // namespace

NodeId AffineForm::coefficient_of(NodeId variable) const {
  const auto found = std::ranges::lower_bound(coefficients, variable, {}, &Coefficient::variable);
  return found != coefficients.end() && found->variable == variable ? found->value : kNoNode;
}

AffineForm combine(Algebra& algebra, NodeId a, const AffineForm& x, NodeId b, const AffineForm& y) {
  const auto times = [&algebra](NodeId left, NodeId right) {
    return algebra.apply(Op::product, {left, right});
  };
  std::map<NodeId, NodeList> parts;
  for (const Coefficient& c : x.coefficients) parts[c.variable].push_back(times(a, c.value));
  for (const Coefficient& c : y.coefficients) parts[c.variable].push_back(times(b, c.value));
  AffineForm result{algebra.sum({times(a, x.offset), times(b, y.offset)}), {}};
  for (const auto& [variable, nodes] : parts) {
    const NodeId value = algebra.sum(nodes);
    if (!algebra.pool().equals(value, 0)) result.coefficients.push_back({variable, value});
  }
  return result;
}

RowReader::RowReader(Algebra& algebra, std::span<const NodeId> chosen)
    : algebra_(algebra), pool_(algebra.pool()), degrees_(pool_.size(), Degree::none) {
  for (const NodeId variable : chosen) degrees_[variable] = Degree::affine;
  for (NodeId node = 0; node < degrees_.size(); ++node) {
    if (pool_[node].count > 0) degrees_[node] = degree_of(node);
  }
}

RowReader::Degree RowReader::degree_of(NodeId node) const {
  Degree highest = Degree::none;
  int involved = 0;
  for (const NodeId operand : pool_.operands(node)) {
    highest = std::max(highest, degrees_[operand]);
    involved += involves(operand) ? 1 : 0;
  }
  const graph::Node& self = pool_[node];
  if (involved == 0 || (self.op == Op::product && involved == 1)) return highest;
  if (highest != Degree::affine) return Degree::other;
  if (self.op == Op::power && self.value == 2) return Degree::square;
  return self.op == Op::sum ? Degree::affine : Degree::other;
}

bool RowReader::is_row(const Term& term) const {
  return degrees_[term.node] == Degree::square && term.weight < 0;
}

// A product's one factor that involves the chosen variables, and the product of the others.
std::pair<NodeId, NodeId> RowReader::separate(NodeId node) {
  NodeList factors = pool_.copy_operands(node);
  const auto found =
      std::find_if(factors.begin(), factors.end(), [this](NodeId id) { return involves(id); });
  const NodeId inner = std::exchange(*found, algebra_.number(1));
  return {inner, algebra_.apply(Op::product, factors)};
}

// The forms of the node's operands are known.
AffineForm RowReader::form_of(NodeId node) {
  const NodeId zero = algebra_.number(0);
  const NodeId one = algebra_.number(1);
  if (pool_[node].op == Op::variable) return {zero, {{node, one}}};
  if (pool_[node].op == Op::product) {
    const auto [inner, multiplier] = separate(node);
    return combine(algebra_, multiplier, forms_.at(inner), zero, {zero, {}});
  }
  std::vector<Term> plain;
  AffineForm form{zero, {}};
  for (std::size_t i = 0; i < pool_[node].count; ++i) {
    const Term term{pool_.operand(node, i), pool_.weight(node, i)};
    if (!involves(term.node)) {
      plain.push_back(term);
    } else if (form.coefficients.size() <= kLongestResidual) {
      form = combine(algebra_, one, form, algebra_.number(term.weight), forms_.at(term.node));
    }
  }
  plain.push_back({form.offset, 1});
  form.offset = algebra_.linear(pool_[node].value, plain);
  return form;
}

std::optional<NormalRow> RowReader::read(const Term& term) {
  Formula precision = algebra_.wrap(algebra_.number(-2 * term.weight));
  NodeId square = term.node;
  while (pool_[square].op == Op::product) {
    const auto [inner, multiplier] = separate(square);
    precision = precision * precision.with(multiplier);
    square = inner;
  }
  const NodeId residual = pool_.operand(square);
  bool is_too_long = false;
  graph::post_order(
      pool_, residual,
      [&](NodeId id) { return is_too_long || !involves(id) || forms_.contains(id); },
      [&](NodeId id) {
        if (is_too_long) return;
        AffineForm form = form_of(id);
        is_too_long = form.coefficients.size() > kLongestResidual;
        if (!is_too_long) forms_.emplace(id, std::move(form));
      });
  if (is_too_long) return std::nullopt;
  return NormalRow{precision.id, forms_.at(residual)};
}

}  // namespace manywalk::plan
