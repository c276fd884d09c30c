#include "host/graph/library/matrices.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/support/text.hpp"

namespace manywalk::graph {
namespace {

// Spelling out costs order^3 operations.
constexpr std::size_t kLargestOrder = 400;

/// `count` elements, `stride` apart.
NodeList slice(const NodeList& nodes, std::size_t first, std::size_t stride, std::size_t count) {
  NodeList result;
  for (std::size_t i = 0; i < count; ++i) result.push_back(nodes[first + i * stride]);
  return result;
}

}  // namespace

std::size_t Matrices::order_of(const Value& matrix, std::string_view what) {
  if (matrix.is_scalar()) return 1;
  if (matrix.shape.size() != 2 || matrix.shape[0] != matrix.shape[1]) {
    throw ArgumentError(
        fmt::format("{} must be a square matrix, but is {}", what, describe_shape(matrix.shape)));
  }
  if (static_cast<std::size_t>(matrix.shape[0]) > kLargestOrder) {
    throw ArgumentError(
        fmt::format("{} has {} rows; the limit is {}", what, matrix.shape[0], kLargestOrder));
  }
  return matrix.shape[0];
}

Formula Matrices::dot(const NodeList& a, const NodeList& b) {
  const Pool& pool = builder_.pool();
  std::vector<Term> terms;
  double addend = 0;
  for (std::size_t i = 0; i < a.size(); ++i) {
    const auto [factor, other] =
        pool.is_constant(a[i]) ? std::pair(a[i], b[i]) : std::pair(b[i], a[i]);
    if (pool.equals(factor, 0) || pool.equals(other, 0)) continue;
    if (pool.is_constant(other)) {
      addend += pool[factor].value * pool[other].value;
    } else if (pool.is_constant(factor)) {
      terms.push_back({other, pool[factor].value});
    } else {
      terms.push_back({builder_.apply(Op::product, {factor, other}), 1});
    }
  }
  return {&builder_, builder_.linear(addend, terms)};
}

Value Matrices::multiply(const Value& a, const Value& b) {
  const auto a_size = static_cast<std::int64_t>(a.size());
  const auto b_size = static_cast<std::int64_t>(b.size());
  Shape left = a.shape.size() >= 2 ? a.shape : Shape{1, a_size};
  Shape right = b.shape.size() >= 2 ? b.shape : Shape{b_size, 1};
  // An extent of 1 was dropped: a column times a scalar, or a scalar times a row.
  if (b.is_scalar() && a.shape.size() == 1) left = {a_size, 1};
  if (a.is_scalar() && b.shape.size() == 1) right = {1, b_size};
  if (left.size() > 2 || right.size() > 2 || left[1] != right[0]) {
    throw ArgumentError(fmt::format("`%*%` cannot multiply {} by {}", describe_shape(a.shape),
                                    describe_shape(b.shape)));
  }
  if (as_double(left[0]) * as_double(b_size) > as_double(kMostOperands) ||
      left[0] * right[1] > kMostElements) {
    throw ArgumentError(
        fmt::format("this product has more than the limit of {} terms", kMostOperands));
  }
  NodeList result;
  for (std::int64_t column = 0; column < right[1]; ++column) {
    const NodeList down = slice(b.nodes, column * right[0], 1, right[0]);
    for (std::int64_t row = 0; row < left[0]; ++row) {
      result.push_back(dot(slice(a.nodes, row, left[0], left[1]), down).id);
    }
  }
  return {{left[0], right[1]}, result};
}

Value Matrices::transpose(const Value& matrix) {
  if (matrix.shape.size() < 2) return matrix;
  if (matrix.shape.size() > 2) {
    throw ArgumentError(fmt::format("t needs a matrix, not {}", describe_shape(matrix.shape)));
  }
  NodeList result;
  for (std::int64_t row = 0; row < matrix.shape[0]; ++row) {
    const NodeList across = slice(matrix.nodes, row, matrix.shape[0], matrix.shape[1]);
    result.insert(result.end(), across.begin(), across.end());
  }
  return {{matrix.shape[1], matrix.shape[0]}, result};
}

void Matrices::require_symmetry(const Value& matrix, std::size_t order) {
  for (std::size_t column = 0; column < order; ++column) {
    for (std::size_t row = column + 1; row < order; ++row) {
      const NodeId below = matrix.nodes[row + column * order];
      const NodeId above = matrix.nodes[column + row * order];
      if (below != above) graph_.symmetries.push_back({below, above, site_});
    }
  }
}

const Value& Matrices::cholesky(const Value& matrix) {
  if (const auto known = factors_.find(matrix.nodes); known != factors_.end()) return known->second;
  const std::size_t n = order_of(matrix, "the argument");
  require_symmetry(matrix, n);
  Value lower(matrix.shape, NodeList(n * n, builder_.number(0)));
  for (std::size_t column = 0; column < n; ++column) {
    const NodeList pivot_row = slice(lower.nodes, column, n, column);
    Formula pivot{&builder_, kNoNode};
    for (std::size_t row = column; row < n; ++row) {
      const Formula rest = pivot.with(matrix.nodes[row + column * n]) -
                           dot(slice(lower.nodes, row, n, column), pivot_row);
      if (row == column && rest.is_constant() && !(rest.value() > 0)) {
        throw ArgumentError(fmt::format("the matrix is not positive definite: its pivot {} is {}",
                                        row + 1, show(rest.value())));
      }
      if (row == column) pivot = sqrt(rest);
      const bool is_zero = builder_.pool().equals(rest.id, 0);
      lower.nodes[row + column * n] = row == column ? pivot.id : (is_zero ? rest : rest / pivot).id;
    }
  }
  return factors_[matrix.nodes] = std::move(lower);
}

Value Matrices::gram(const Value& matrix) {
  const std::size_t n = order_of(matrix, "the argument");
  Value result = matrix;
  for (std::size_t column = 0; column < n; ++column) {
    for (std::size_t row = column; row < n; ++row) {
      result.nodes[row + column * n] = result.nodes[column + row * n] =
          dot(slice(matrix.nodes, row, n, n), slice(matrix.nodes, column, n, n)).id;
    }
  }
  return result;
}

Value Matrices::from_cholesky(const Value& lower) {
  Value matrix = gram(lower);
  factors_[matrix.nodes] = lower;
  return matrix;
}

Value Matrices::inverse(const Value& matrix) {
  const Value& lower = cholesky(matrix);
  const std::size_t n = order_of(lower, "the argument");
  Value solved(lower.shape, NodeList(n * n, builder_.number(0)));
  for (std::size_t column = 0; column < n; ++column) {
    for (std::size_t row = column; row < n; ++row) {
      const Formula known =
          dot(slice(lower.nodes, row, n, row), slice(solved.nodes, column * n, 1, row));
      const Formula reciprocal = pow(known.with(lower.nodes[row + row * n]), -1);
      solved.nodes[row + column * n] = (row == column ? reciprocal : -known * reciprocal).id;
    }
  }
  return gram(transpose(solved));
}

NodeId Matrices::log_determinant(const Value& matrix) {
  const Value& lower = cholesky(matrix);
  const std::size_t n = order_of(lower, "the argument");
  std::vector<Term> logs;
  for (const NodeId pivot : slice(lower.nodes, 0, n + 1, n)) {
    logs.push_back({builder_.apply(Op::log, {pivot}), 2});
  }
  return builder_.linear(0, logs);
}

}  // namespace manywalk::graph
