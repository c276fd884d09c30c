// Loads a model, in BUGS or C++, together with its data.
#pragma once

#include "host/plan/plan.hpp"
#include "manywalk/options.hpp"

namespace manywalk::problem {

struct Model {
  graph::Graph graph;
  std::optional<plan::UserCode> user;
  bool has_own_proposal = false;
};

/// A later value of a name replaces an earlier one. `key` is as for `data::read_table`.
[[nodiscard]] data::DataSet load_data(const Options& options, const std::string& key = "");

/// Whether the path is that of a model in C++.
[[nodiscard]] bool is_header(const std::string& path);
[[nodiscard]] Source read_model(const Options& options);

/// Says which codes the text that the model uses has become.
void report_levels(const data::DataSet& data, const graph::Graph& graph,
                   std::vector<std::string>& warnings);

[[nodiscard]] Model load_model(const Options& options, const data::DataSet& data,
                               std::uint64_t seed, std::vector<std::string>& warnings);

/// Compiles the header for the host, to learn its parameters and to evaluate starting points.
[[nodiscard]] Model load_user_model(std::shared_ptr<const Source> source, const data::DataSet& data,
                                    std::vector<std::string>& warnings);

}  // namespace manywalk::problem
