// Writes the interpreter's code for one shape of statement. It mirrors statement_source, operation
// for operation.
#pragma once

#include "host/emit/shapes.hpp"

namespace manywalk::emit {

/// Appends the code of each shape, and a list of their offsets by the numbers that the runs give
/// them. Returns the offset of that list.
int append_bytecodes(Tables& tables);

}  // namespace manywalk::emit
