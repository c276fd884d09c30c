// Reads terms of the density as rows of a weighted least-squares problem in some chosen unknowns.
#pragma once

#include <optional>
#include <unordered_map>
#include <vector>

#include "host/plan/algebra/algebra.hpp"

namespace manywalk::plan {

struct Coefficient {
  NodeId variable;
  NodeId value;
};

/// offset + the sum of coefficient times variable. Neither depends on a chosen variable.
struct AffineForm {
  NodeId offset;
  std::vector<Coefficient> coefficients;  // in rising order of variable

  /// kNoNode if the variable is absent.
  [[nodiscard]] NodeId coefficient_of(NodeId variable) const;
};

/// The log density -precision residual^2 / 2.
struct NormalRow {
  NodeId precision;
  AffineForm residual;
};

/// a x + b y.
[[nodiscard]] AffineForm combine(Algebra& algebra, NodeId a, const AffineForm& x, NodeId b,
                                 const AffineForm& y);

class RowReader {
 public:
  RowReader(Algebra& algebra, std::span<const NodeId> chosen);

  [[nodiscard]] bool involves(NodeId node) const { return degrees_[node] != Degree::none; }
  [[nodiscard]] bool is_row(const Term& term) const;

  /// Nothing if its residual is too long to be worth the work.
  [[nodiscard]] std::optional<NormalRow> read(const Term& term);

 private:
  /// How a node depends on the chosen variables. A square may have a multiplier.
  enum class Degree : std::uint8_t { none, affine, square, other };

  [[nodiscard]] Degree degree_of(NodeId node) const;
  [[nodiscard]] std::pair<NodeId, NodeId> separate(NodeId node);
  [[nodiscard]] AffineForm form_of(NodeId node);

  Algebra& algebra_;
  const Pool& pool_;
  std::vector<Degree> degrees_;
  std::unordered_map<NodeId, AffineForm> forms_;
};

}  // namespace manywalk::plan
