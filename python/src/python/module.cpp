// suci._core. The package's Python checks the arguments, and shapes the results.
#include <pybind11/complex.h>
#include <pybind11/stl.h>

#include <numeric>

#include "python/problem.hpp"
#include "python/run.hpp"
#include "python/source.hpp"
#include "suci/internal/mechanism.hpp"
#include "suci/internal/moved_model.hpp"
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

// `rows` says which DOFs and times the result has. `may_repeat` lets a model without a step or
// tolerance have the default accuracy.
void complete(Settings& settings, const py::dict& rows, Index size, bool may_repeat) {
  OutputOptions& output = settings.output;
  output.dofs = option<std::vector<Index>>(rows, "dofs").value_or(output.dofs);
  for (const Index dof : output.dofs)
    require(dof >= 0 && dof < size, "dofs: the index ", dof, " is outside 0..", size - 1);
  if (const auto times = option<py::object>(rows, "t_eval")) {
    output.times = to_list(*times);
    output.interval.reset();
  }
  settings.complete(may_repeat);
  require(!output.times || output.times->empty() || output.times->back() <= settings.options.t_end,
          "t_eval goes beyond the final time, ", settings.options.t_end);
}

std::unique_ptr<Run> start_problem(const py::dict& problem, const py::dict& given,
                                   const py::dict& rows) {
  Settings settings;
  if (problem["is_endless"].cast<bool>())
    settings.options.max_steps = std::numeric_limits<std::int64_t>::max();
  settings.apply(to_choices(given));
  complete(settings, rows, static_cast<Index>(py::len(problem["u0"])), false);
  Model model = to_model(problem, is_adaptive(settings.options),
                         settings.output.times.value_or(std::vector<double>()));
  settings.output.multipliers.resize(model.mechanism ? model.mechanism->constraints.rows : 0);
  std::iota(settings.output.multipliers.begin(), settings.output.multipliers.end(), 0);
  const Unlocked unlocked(!problem["has_callbacks"].cast<bool>());
  return std::make_unique<Run>(moved(model), settings, std::make_shared<PriorCheck>());
}

std::unique_ptr<Run> run_of_problem(const py::dict& problem, const py::dict& given,
                                    const py::dict& rows, double sense) {
  PythonTerms terms;
  terms.of_lua_model = false;
  terms.t0 = problem["t0"].cast<double>();
  terms.sense = sense;
  std::unique_ptr<Run> run = terms.spelling([&] { return start_problem(problem, given, rows); });
  run->terms = terms;
  run->simulation.stops_at = problem["stops_at"].cast<std::vector<int>>();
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

std::unique_ptr<Run> run_of_script(const lua::Script& script, const py::dict& given,
                                   const py::dict& rows) {
  Settings settings = script.settings();
  settings.apply(to_choices(given));
  complete(settings, rows, script.dofs(), settings.verify.value_or(true));
  const Unlocked unlocked;
  lua::CheckedModel checked = script.build_checked(settings);
  return std::make_unique<Run>(moved(checked.built.model), settings, checked.check);
}

void run_to_end(Run& run, bool dense, bool has_callbacks) {
  run.is_dense = dense;
  run.simulation.start();
  for (bool goes_on = true; goes_on;) {
    {
      const Unlocked unlocked(!has_callbacks);
      goes_on = run.terms.spelling([&] { return run.run_for(seconds_between_signal_checks); });
    }
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
  }
}

py::tuple to_tuple(const State& state) {
  return py::make_tuple(state.t, to_array(state.u), to_array(state.v), to_array(state.a),
                        to_array(state.multipliers));
}

py::object to_tuple(const Run& run, const std::optional<Diagnostic>& diagnostic) {
  return diagnostic ? py::object(run.terms.to_tuple(*diagnostic)) : py::none();
}

py::list to_tuples(const Run& run, const std::vector<Diagnostic>& diagnostics) {
  py::list list;
  for (const Diagnostic& diagnostic : diagnostics) list.append(run.terms.to_tuple(diagnostic));
  return list;
}

// A matrix for each parameter, and the warnings.
py::tuple derivatives_of(const Run& run, Study study, const py::object& times, bool has_callbacks) {
  study.options = run.simulation.settings().options;
  const std::vector<double> list = to_list(times);
  Derivatives found;
  {
    const Unlocked unlocked(!has_callbacks);
    found = run.terms.spelling([&] { return differentiate(study, run.log.value(), list); });
  }
  py::list tables;
  for (const Eigen::MatrixXd& own : found.by_parameter)
    tables.append(to_table({own.data(), own.data() + own.size()}, own.rows()));
  return py::make_tuple(tables, to_tuples(run, found.warnings));
}

// `describe` gives the problem for some parameters, and must keep it alive.
py::tuple differentiate_problem(const Run& run, const py::object& describe,
                                const py::object& values, const std::vector<std::string>& names,
                                const py::object& times, bool has_callbacks) {
  const auto build = [&](const Vector& parameters) {
    const Locked locked;
    return Variant{to_model(describe(to_array(parameters)), false, {}),
                   run.simulation.recorder().options()};
  };
  Study study;
  study.build = build;
  study.parameters = to_vector(values);
  study.names = names;
  study.threads = has_callbacks ? 1 : available_cores();
  return derivatives_of(run, study, times, has_callbacks);
}

lua::ScriptOptions script_options(const std::map<std::string, std::string>& parameters,
                                  const std::optional<std::string>& text) {
  static const PythonTerms terms;
  lua::ScriptOptions options{parameters};
  options.terms = &terms;
  options.text = text;
  return options;
}

py::tuple differentiate_script(const Run& run, const std::string& path,
                               const std::map<std::string, std::string>& parameters,
                               const std::optional<std::string>& text,
                               const std::vector<std::string>& names, const py::object& times) {
  const auto settings_of = [&](const lua::Script& script) {
    Settings settings = run.simulation.settings();
    const OutputOptions own = script.settings().output;
    settings.output.named = own.named;
    settings.output.ground_motions = own.ground_motions;
    return settings;
  };
  return derivatives_of(
      run, lua::study_of(path, script_options(parameters, text), names, settings_of), times, false);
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
      .def("log_steps", [](Run& run) { run.log.emplace(); })
      .def("differentiate_problem", differentiate_problem)
      .def("differentiate_script", differentiate_script)
      .def("step",
           [](Run& run, bool has_callbacks) {
             const Unlocked unlocked(!has_callbacks);
             return run.terms.spelling([&] { return run.step(); });
           })
      .def("state", [](const Run& run) { return to_tuple(run.integrator.state()); })
      .def("interpolate",
           [](const Run& run, double t) {
             State state;
             run.integrator.interpolate(t, state);
             return to_tuple(state);
           })
      .def("columns", [](const Run& run) { return run.simulation.recorder().columns(); })
      .def("take_rows",
           [](Run& run) {
             return to_table(std::move(run.rows), run.simulation.recorder().columns().size());
           })
      .def("take_spans",
           [](Run& run) { return to_table(std::move(run.spans), 2 + 6 * run.dofs.size()); })
      .def("events", events_of)
      .def("counters", counters_of)
      .def("warnings", [](const Run& run) { return to_tuples(run, run.simulation.warnings()); })
      .def("estimated_error", [](const Run& run) { return run.simulation.estimated_error(); })
      .def(
          "notices",
          [](const Run& run) { return to_tuples(run, run.integrator.statistics().notice_details); })
      .def_readonly("dofs", &Run::dofs)
      .def("failure", [](const Run& run) { return to_tuple(run, run.simulation.failure()); })
      .def(
          "calls_of_f",
          [](const Run& run) { return source_of(run) != nullptr ? source_of(run)->calls_of_f : 0; })
      .def_property_readonly(
          "is_stopped", [](const Run& run) { return run.simulation.stopping_event() != nullptr; })
      .def_readonly("is_partial", &Run::is_partial);
}

void bind(py::module_& module) {
  // pybind11 loads NumPy on first use, under a lock. Two threads would deadlock on it and the GIL.
  py::dtype::of<double>();
  module.attr("version") = SUCI_VERSION;
  py::register_exception_translator(translate_error);
  py::class_<lua::Script>(module, "Script")
      .def(
          py::init([](const std::string& path, const std::map<std::string, std::string>& parameters,
                      const std::optional<std::string>& text) {
            const Unlocked unlocked;
            return std::make_unique<lua::Script>(path, script_options(parameters, text));
          }))
      .def("dofs", &lua::Script::dofs)
      .def("parameter", &lua::Script::parameter)
      .def("complex_modes", [](const lua::Script& script, std::optional<int> count) {
        Options options = script.settings().options;
        if (options.t_end == 0) options.t_end = 1;
        const lua::BuiltModel built = script.build(options);
        py::list modes;
        for (const ComplexMode& mode : built.complex_modes(options.static_start, count))
          modes.append(py::make_tuple(mode.eigenvalue, to_array(Vector(mode.shape.real())),
                                      to_array(Vector(mode.shape.imag())),
                                      built.rotor.whirl(mode.shape)));
        return modes;
      });
  bind_run(module);
  bind_data(module);
  bind_recording(module);
}

}  // namespace
}  // namespace suci::python

PYBIND11_MODULE(_core, module) { suci::python::bind(module); }
