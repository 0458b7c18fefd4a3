#pragma once

#include "python/arrays.hpp"
#include "python/run.hpp"

namespace suci::python {

/// The model of a checked description, from _problem.py. Its times count from the description's t0.
Model to_model(const py::dict& given);

}  // namespace suci::python
