// What a model written in C++ may use. It includes this file as "manywalk/model.hpp".
#pragma once

#include "kernels/math/operations.hpp"

namespace manywalk::kernel {

/// A parameter's name and the bounds of its support.
struct Parameter {
  const char* name;
  double lower = -1e308;
  double upper = 1e308;
};

/// The elements of one data array, first index fastest. They are the same in every lane.
template <class Real>
struct Data {
  const ScalarOf<Real>* values;
  int count;

  [[nodiscard]] MANYWALK_INLINE int size() const { return count; }
  MANYWALK_INLINE ScalarOf<Real> operator[](int index) const { return values[index]; }
};

/// The model's data arrays, in the order in which it names them.
template <class Real>
struct DataSets {
  const ScalarOf<Real>* values;
  const int* offsets;

  MANYWALK_INLINE Data<Real> operator[](int index) const {
    return {values + offsets[index], offsets[index + 1] - offsets[index]};
  }
};

}  // namespace manywalk::kernel

namespace mw = manywalk::kernel;
