#pragma once

#include "python/arrays.hpp"
#include "python/run.hpp"

namespace suci::python {

/// The model of a checked description, from _problem.py. Its times count from the description's t0.
/// It does not own the description's functions, so that Python's collector sees every reference.
Model to_model(const py::dict& given, bool is_adaptive, std::vector<double> output_times);

}  // namespace suci::python
