// The two ways in which a call can fail.
#pragma once

#include <stdexcept>

namespace manywalk {

/// A bad model, datum, option or start. The message names the file, the line and the cause.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A failure of the machine: its compiler, its disk, its memory or its GPU.
class RunError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace manywalk
