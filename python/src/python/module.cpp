// suci._core. The package's Python checks the arguments, and shapes the results.
#include <pybind11/complex.h>
#include <pybind11/stl.h>

#include <numeric>

#include "python/problem.hpp"
#include "python/source.hpp"
#include "suci/internal/complex_modes.hpp"
#include "suci/internal/mechanism.hpp"
#include "suci/internal/methods.hpp"
#include "suci/internal/script.hpp"
#include "suci/internal/settings.hpp"
#include "suci/internal/text.hpp"

namespace suci::python {
namespace {

constexpr double seconds_between_signal_checks = 0.05;

template <typename Value>
std::optional<Value> option(const py::dict& given, const char* name) {
  if (!given.contains(name) || given[name].is_none()) return {};
  return given[name].cast<Value>();
}

// `may_repeat` lets a model without a step or tolerance have the default accuracy.
void apply(const py::dict& given, Index size, bool may_repeat, lua::Settings& settings) {
  Options& options = settings.options;
  options.t_end = option<double>(given, "t_end").value_or(options.t_end);
  settings.choose_method(option<std::string>(given, "method"), option<double>(given, "dt"),
                         option<double>(given, "rtol"), option<double>(given, "atol"));
  if (const auto accuracy = option<double>(given, "accuracy")) settings.accuracy = accuracy;
  if (given.contains("t_eval") && !given["t_eval"].is_none()) settings.output.times.emplace();
  settings.prepare_for_accuracy(may_repeat);
  const auto first = option<double>(given, "first_step");
  const auto longest = option<double>(given, "max_step");
  require((is_adaptive(options) || !first) && (chooses_own_steps(options) || !longest),
          "first_step and max_step need adaptive steps: give rtol");
  if (first) options.dt = first;
  if (longest) options.dt_max = longest;
  if (const auto rho = option<double>(given, "rho")) options.method.rho = rho;
  if (const auto nodes = option<std::string>(given, "nodes"))
    options.method.nodes = parse_nodes(*nodes);
  options.static_start = option<bool>(given, "static").value_or(options.static_start);
  settings.output.energy = options.energy = option<bool>(given, "energy").value_or(options.energy);
  settings.output.dofs = option<std::vector<Index>>(given, "dofs").value_or(settings.output.dofs);
  for (const Index dof : settings.output.dofs)
    require(dof >= 0 && dof < size, "dofs: the index ", dof, " is outside 0..", size - 1);
  if (option<bool>(given, "is_endless").value_or(false))
    options.max_steps = std::numeric_limits<std::int64_t>::max();
  validate(options);
  if (const auto times = option<py::object>(given, "t_eval")) {
    settings.output.times = to_list(*times);
    settings.output.interval.reset();
    require(settings.output.times->empty() || settings.output.times->back() <= options.t_end,
            "t_eval goes beyond the final time, ", options.t_end);
  }
}

std::unique_ptr<Run> run_of_problem(const py::dict& problem, const py::dict& given) {
  lua::Settings settings;
  apply(given, static_cast<Index>(py::len(problem["u0"])), false, settings);
  Model model = to_model(problem, is_adaptive(settings.options),
                         settings.output.times.value_or(std::vector<double>()));
  settings.output.multipliers.resize(model.mechanism ? model.mechanism->constraints.rows : 0);
  std::iota(settings.output.multipliers.begin(), settings.output.multipliers.end(), 0);
  const bool verify = option<bool>(given, "verify").value_or(false);
  std::unique_ptr<Run> run;
  {
    const Unlocked unlocked(!problem["has_callbacks"].cast<bool>());
    std::optional<Verdict> verdict;
    if (verify || settings.accuracy)
      verdict = verify_run(model, settings.options, settings.output, settings.accuracy);
    run = std::make_unique<Run>(std::move(model), verdict ? verdict->options : settings.options,
                                settings.output);
    run->verdict = std::move(verdict);
  }
  run->stops_at = problem["stops_at"].cast<std::vector<int>>();
  if (!problem["recorded_f"].is_none() || py::len(problem["checks"]) > 0) {
    if (problem["is_endless"].cast<bool>()) run->further_audits = Run::Audits::ever_rarer;
    if (problem["may_change"].cast<bool>()) run->further_audits = Run::Audits::each_step;
  }
  if (const auto commit = option<py::object>(problem, "commit")) {
    run->commit = [function = Callback(*commit), t0 = problem["t0"].cast<double>()](
                      const State& at) { function(t0 + at.t, to_array(at.u), to_array(at.v)); };
  }
  if (const auto probe = option<py::object>(problem, "probe")) {
    run->probe = [function = Callback(*probe)](const State& at) {
      std::vector<Vector> parts;
      for (const py::handle part : function(at.t, to_array(at.u), to_array(at.v)))
        parts.push_back(to_vector(part));
      return parts;
    };
    run->probed = run->probe(run->integrator.state());
  }
  return run;
}

std::unique_ptr<Run> run_of_script(const lua::Script& script, const py::dict& given) {
  lua::Settings settings = script.settings();
  const auto verify = option<bool>(given, "verify");
  apply(given, script.dofs(), verify.value_or(true), settings);
  const Unlocked unlocked;
  lua::CheckedModel checked = script.build_checked(settings, verify);
  auto run =
      std::make_unique<Run>(std::move(checked.built.model), settings.options, settings.output);
  run->verdict = std::move(checked.verdict);
  return run;
}

void run_to_end(Run& run, bool dense, bool has_callbacks) {
  run.start_recording(dense);
  for (bool goes_on = true; goes_on;) {
    {
      const Unlocked unlocked(!has_callbacks);
      goes_on = run.run_for(seconds_between_signal_checks);
    }
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
  }
}

py::tuple to_tuple(const State& state) {
  return py::make_tuple(state.t, to_array(state.u), to_array(state.v), to_array(state.a),
                        to_array(state.multipliers));
}

py::list events_of(const Run& run) {
  std::vector<py::list> lists(run.integrator.model().events.size());
  for (const auto& [event, t, u, v] : run.occurrences)
    lists[event].append(py::make_tuple(t, to_array(u), to_array(v)));
  return py::cast(lists);
}

py::dict counters_of(const Run& run) {
  py::dict counters;
  for (const auto& [name, member] : statistics_fields)
    counters[name] = run.integrator.statistics().*member;
  return counters;
}

// Null for a Lua model.
const PythonSource* source_of(const Run& run) {
  return dynamic_cast<const PythonSource*>(run.integrator.model().source.get());
}

void bind_run(py::module_& module) {
  py::class_<Run>(module, "Run")
      .def(py::init(&run_of_problem))
      .def_static("of_script", run_of_script)
      .def("to_end", run_to_end)
      .def("step",
           [](Run& run, bool has_callbacks) {
             const Unlocked unlocked(!has_callbacks);
             return run.step();
           })
      .def("state", [](const Run& run) { return to_tuple(run.integrator.state()); })
      .def("interpolate",
           [](const Run& run, double t) {
             State state;
             run.integrator.interpolate(t, state);
             return to_tuple(state);
           })
      .def("columns", [](const Run& run) { return run.recorder.columns(); })
      .def("take_rows",
           [](Run& run) { return to_table(std::move(run.rows), run.recorder.columns().size()); })
      .def("take_spans",
           [](Run& run) { return to_table(std::move(run.spans), 2 + 6 * run.dofs.size()); })
      .def("events", events_of)
      .def("counters", counters_of)
      .def("warnings",
           [](const Run& run) { return decoded(warnings_of(run.integrator, run.verdict)); })
      .def(
          "estimated_error",
          [](const Run& run) { return run.verdict ? run.verdict->error.estimate() : std::nullopt; })
      .def("missed_accuracy",
           [](const Run& run) { return run.verdict && run.verdict->missed_goal; })
      .def("notices", [](const Run& run) { return decoded(run.integrator.statistics().notices); })
      .def_readonly("dofs", &Run::dofs)
      .def_property_readonly("failure", [](const Run& run) { return decoded(run.failure); })
      .def(
          "calls_of_f",
          [](const Run& run) { return source_of(run) != nullptr ? source_of(run)->calls_of_f : 0; })
      .def("lapse",
           [](const Run& run) { return source_of(run) != nullptr ? source_of(run)->lapse() : ""; })
      .def_readonly("is_stopped", &Run::is_stopped)
      .def_readonly("is_partial", &Run::is_partial);
}

void set_error(PyObject* type, const std::string& message) {
  PyErr_SetObject(type, decoded(message).ptr());
}

void translate(std::exception_ptr thrown) {
  const auto type = [](const char* name) { return py::module_::import("suci._errors").attr(name); };
  try {
    if (thrown) std::rethrow_exception(std::move(thrown));
  } catch (Raised& raised) {
    raised.error.restore();
  } catch (const InputError& error) {
    set_error(type("InputError").ptr(), error.what());
  } catch (const IntegrationError& error) {
    set_error(type("IntegrationError").ptr(), error.what());
  }
}

void bind(py::module_& module) {
  // pybind11 loads NumPy on first use, under a lock. Two threads would deadlock on it and the GIL.
  py::dtype::of<double>();
  module.attr("version") = SUCI_VERSION;
  py::register_exception_translator(translate);
  py::class_<lua::Script>(module, "Script")
      .def(py::init(
          [](const std::string& path, const std::map<std::string, std::string>& parameters) {
            const Unlocked unlocked;
            return std::make_unique<lua::Script>(path, lua::ScriptOptions{parameters});
          }))
      .def("dofs", &lua::Script::dofs)
      .def("complex_modes", [](const lua::Script& script) {
        Options options = script.settings().options;
        if (options.t_end == 0) options.t_end = 1;
        return complex_modes(script.build(options).model, options.static_start);
      });
  bind_run(module);
  bind_data(module);
  bind_recording(module);
}

}  // namespace
}  // namespace suci::python

PYBIND11_MODULE(_core, module) { suci::python::bind(module); }
