// An array of expressions: what a BUGS expression evaluates to while a model is unrolled.
#pragma once

#include <stdexcept>
#include <string>
#include <vector>

#include "host/graph/expressions/pool.hpp"

namespace manywalk::graph {

using Shape = boost::container::small_vector<std::int64_t, 2>;

inline constexpr std::int64_t kMostElements = 20'000'000;

struct Value {
  Shape shape;     // without extents of 1, so empty for a scalar
  NodeList nodes;  // first index fastest

  Value() = default;
  explicit Value(NodeId scalar) : nodes{scalar} {}
  Value(const Shape& extents, NodeList elements) : nodes(std::move(elements)) {
    for (const std::int64_t extent : extents) {
      if (extent != 1) shape.push_back(extent);
    }
  }

  static Value vector(NodeList elements) {
    const auto length = static_cast<std::int64_t>(elements.size());
    return {{length}, std::move(elements)};
  }

  [[nodiscard]] std::size_t size() const { return nodes.size(); }
  [[nodiscard]] bool is_scalar() const { return shape.empty(); }
};

using Values = boost::container::small_vector<Value, 4>;

/// "a scalar", "a vector of 6" or "a 2 x 3 array".
[[nodiscard]] inline std::string describe_shape(const Shape& shape) {
  if (shape.empty() || shape == Shape{1}) return "a scalar";
  if (shape.size() == 1) return "a vector of " + std::to_string(shape[0]);
  std::string text;
  for (const std::int64_t extent : shape) {
    text += (text.empty() ? "a " : " x ") + std::to_string(extent);
  }
  return text + " array";
}

/// A fault in the arguments of a function or distribution. The unroller adds where it is.
class ArgumentError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace manywalk::graph
