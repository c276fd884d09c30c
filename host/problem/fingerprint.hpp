// Tells one model and data set from another, in the same way in every release.
#pragma once

#include <map>
#include <string>

#include "host/problem/model.hpp"

namespace manywalk::problem {

struct Fingerprint {
  std::uint64_t model = 0;                    // of its text, but for comments and spaces
  std::map<std::string, std::uint64_t> data;  // of each array that it names
};

[[nodiscard]] Fingerprint fingerprint_of(const Model& model, const data::DataSet& data);

}  // namespace manywalk::problem
