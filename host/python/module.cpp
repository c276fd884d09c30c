// manywalk._core: the public API as it is. The package around it makes it Pythonic.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "manywalk/manywalk.hpp"

namespace manywalk::python {
namespace {

namespace nb = nanobind;

using GivenNumbers = nb::ndarray<const double, nb::c_contig, nb::device::cpu>;
using StoredDraws = nb::ndarray<nb::numpy, const double, nb::ndim<2>>;

/// Options, and the flag by which another thread stops the run.
struct Request : Options {
  Request() { stop = &is_stopped; }
  std::atomic<bool> is_stopped = false;
};

void add_array(Request& request, const std::string& name, const GivenNumbers& numbers,
               std::vector<std::string> levels, bool is_column) {
  request.arrays[name] = {{numbers.data(), numbers.data() + numbers.size()},
                          {numbers.shape_ptr(), numbers.shape_ptr() + numbers.ndim()},
                          std::move(levels),
                          is_column};
}

void bind_choices(nb::module_& module) {
  nb::enum_<Backend>(module, "Backend")
      .value("auto", Backend::automatic)
      .value("cuda", Backend::cuda)
      .value("cpu", Backend::cpu)
      .value("reference", Backend::reference);
  nb::enum_<Precision>(module, "Precision")
      .value("double", Precision::double_)
      .value("single", Precision::single);
  nb::enum_<Engine>(module, "Engine")
      .value("auto", Engine::automatic)
      .value("interpreted", Engine::interpreted)
      .value("compiled", Engine::compiled);
  nb::enum_<Update>(module, "Update")
      .value("auto", Update::automatic)
      .value("componentwise", Update::componentwise)
      .value("joint", Update::joint)
      .value("gradient", Update::gradient);
  nb::enum_<Proposal>(module, "Proposal")
      .value("normal", Proposal::normal)
      .value("uniform", Proposal::uniform);
  nb::enum_<Scale>(module, "Scale")
      .value("natural", Scale::natural)
      .value("unconstrained", Scale::unconstrained);
  nb::enum_<ArrayOrder>(module, "Order")
      .value("column", ArrayOrder::column)
      .value("row", ArrayOrder::row);
}

void bind_request(nb::module_& module) {
  nb::class_<Request>(module, "Request")
      .def(nb::init<>())
      .def("stop", [](Request& request) { request.is_stopped = true; })
      .def("add_array", add_array)
      .def_rw("model", &Request::model)
      .def_rw("model_text", &Request::model_text)
      .def_rw("data", &Request::data)
      .def_rw("init", &Request::init)
      .def_rw("order", &Request::order)
      .def_rw("monitor", &Request::monitor)
      .def_rw("chains", &Request::chains)
      .def_rw("warmup", &Request::warmup)
      .def_rw("draws", &Request::draws)
      .def_rw("thin", &Request::thin)
      .def_rw("keep", &Request::keep)
      .def_rw("ess", &Request::ess)
      .def_rw("max_seconds", &Request::max_seconds)
      .def_rw("update", &Request::update)
      .def_rw("proposal", &Request::proposal)
      .def_rw("step", &Request::step)
      .def_rw("scale", &Request::scale)
      .def_rw("target_acceptance", &Request::target_acceptance)
      .def_rw("hdi", &Request::hdi)
      .def_rw("seed", &Request::seed)
      .def_rw("backend", &Request::backend)
      .def_rw("precision", &Request::precision)
      .def_rw("engine", &Request::engine)
      .def_rw("threads", &Request::threads)
      .def_rw("device", &Request::devices)
      .def_rw("block_size", &Request::block_size)
      .def_rw("team", &Request::team)
      .def_rw("slice", &Request::slice)
      .def_rw("output", &Request::output)
      .def_rw("coda", &Request::coda)
      .def_rw("checkpoint", &Request::checkpoint)
      .def_rw("checkpoint_seconds", &Request::checkpoint_seconds)
      .def_rw("resume", &Request::resume)
      .def_rw("criteria", &Request::criteria)
      .def_rw("predictive", &Request::predictive)
      .def_rw("report", &Request::report);
}

template <class Result>
void bind_result(nb::module_& module, const char* name) {
  nb::class_<Result> type(module, name);
  const nb::call_guard<nb::gil_scoped_release> unlocked;
  type.def(
      "json", [](const Result& result) { return to_json(result); }, unlocked);
  type.def(
      "text", [](const Result& result) { return to_text(result); }, unlocked);
  if constexpr (!std::is_same_v<Result, GroupsResult>) {
    type.def(
        "html", [](const Result& result) { return to_html(result); }, unlocked);
  }
  if constexpr (std::is_base_of_v<Summary, Result>) {
    const auto stored = [](const Result& result, std::size_t parameter) {
      const Draws& draws = result.stored;
      return StoredDraws(
          draws.values.at(parameter).data(),
          {static_cast<std::size_t>(draws.chains), static_cast<std::size_t>(draws.draws)});
    };
    type.def("stored", stored, nb::rv_policy::reference_internal);
  }
}

void bind_commands(nb::module_& module) {
  const nb::call_guard<nb::gil_scoped_release> unlocked;
  module.def("version", version);
  module.attr("AS_CHECKPOINTED") = kAsCheckpointed;
  module.def(
      "sample", [](const Request& request) { return sample(request); }, unlocked);
  module.def(
      "sample_by",
      [](const Request& request, const std::string& column) { return sample_by(request, column); },
      unlocked);
  module.def(
      "sweep", [](const Request& request) { return sweep(request); }, unlocked);
  module.def(
      "validate", [](const Request& request) { return validate(request); }, unlocked);
  module.def(
      "validate_one",
      [](const Request& request, double a, double b, double heads, double tosses) {
        return validate(request, BetaBinomial{a, b, heads, tosses});
      },
      unlocked);
  module.def(
      "summarize",
      [](const Request& request, const std::vector<std::string>& paths, std::int64_t superchains) {
        return summarize(paths, request, superchains);
      },
      unlocked);
}

}  // namespace

NB_MODULE(_core, module) {  // NOLINT(performance-unnecessary-value-param): nanobind's signature
  const nb::exception<InputError> input_error(module, "InputError", PyExc_ValueError);
  const nb::exception<RunError> run_error(module, "RunError", PyExc_RuntimeError);
  bind_choices(module);
  bind_request(module);
  bind_result<SampleResult>(module, "SampleResult");
  bind_result<Summary>(module, "Summary");
  bind_result<GroupsResult>(module, "GroupsResult");
  bind_result<SweepResult>(module, "SweepResult");
  bind_result<ValidationResult>(module, "ValidationResult");
  bind_commands(module);
}

}  // namespace manywalk::python
