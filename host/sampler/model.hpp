// Loads a model, in BUGS or C++, together with its data.
#pragma once

#include "host/codegen/plan.hpp"
#include "manywalk/options.hpp"

namespace manywalk::sampler {

struct Model {
  graph::Graph graph;
  std::optional<codegen::UserCode> user;
  bool has_own_proposal = false;
};

[[nodiscard]] Model load_model(const Options& options, const data::DataSet& data,
                               std::uint64_t seed, std::vector<std::string>& warnings);

/// Compiles the header for the host, to learn its parameters and to evaluate starting points.
[[nodiscard]] Model load_user_model(std::shared_ptr<const Source> source, const data::DataSet& data,
                                    std::vector<std::string>& warnings);

}  // namespace manywalk::sampler
