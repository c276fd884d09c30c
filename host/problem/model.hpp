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

struct Inputs {
  std::shared_ptr<const Source> source;
  data::DataSet data;
};

/// The model's text, and the data as matched to it. A later value of a name replaces an earlier
/// one. `key` names the column by which the rows will be divided, if they will.
[[nodiscard]] Inputs load_inputs(const Options& options, const std::string& key = "");

/// Whether the path is that of a model in C++.
[[nodiscard]] bool is_header(const std::string& path);
[[nodiscard]] Source read_model(const Options& options);

/// The file that holds the model, without any ":LINE" that chooses among those of a script.
[[nodiscard]] std::string model_path(const std::string& argument);

[[nodiscard]] Model load_model(const Options& options, std::shared_ptr<const Source> source,
                               const data::DataSet& data, std::uint64_t seed,
                               std::vector<std::string>& warnings);

/// Compiles the header for the host, to learn its parameters and to evaluate starting points.
[[nodiscard]] Model load_user_model(std::shared_ptr<const Source> source, const data::DataSet& data,
                                    std::vector<std::string>& warnings);

}  // namespace manywalk::problem
