// Writes the C++ for one shape of statement. Only numbers and fixed words ever reach the text.
#pragma once

#include <string>

#include "host/emit/shapes.hpp"

namespace manywalk::emit {

/// The code sees the chain's slots as `m` and the constants as `k`.
struct StatementText {
  std::string body;
  std::string value;
};

/// Code that reads its operands through the advancing pointers `i` and `r`.
[[nodiscard]] StatementText emit_for_tables(const Shape& shape);

/// Code for one statement, with its slots and the places of its constants written in.
[[nodiscard]] StatementText emit_in_place(const Tables& tables, const kernel::Run& statement);

}  // namespace manywalk::emit
