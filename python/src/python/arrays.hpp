#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include "suci/types.hpp"

namespace suci::python {

namespace py = pybind11;

using Array = py::array_t<double, py::array::c_style | py::array::forcecast>;

/// A copy, which Python may keep.
Array to_array(const double* values, Index size);
template <typename Values>
Array to_array(const Values& values) {
  return to_array(values.data(), static_cast<Index>(values.size()));
}
Array to_array(const Eigen::MatrixXd& matrix);
/// Takes the values over, without a copy.
Array to_table(std::vector<double> values, std::size_t columns);

/// What a user's function returned, as `size` real numbers. Otherwise it raises an error with
/// `name`.
Array returned(const py::handle& value, Index size, const char* name);

std::vector<double> to_list(const py::handle& values);
Vector to_vector(const py::handle& values);
/// From rows, columns and values.
SparseMatrix to_sparse(const py::handle& entries, Index size);

/// Carries a Python exception through the integrator, which takes a std::exception at a state that
/// it only probes for "undefined there".
struct Raised {
  py::error_already_set error;
};

template <typename Call>
auto passing_exceptions(const Call& call) {
  try {
    return call();
  } catch (py::error_already_set& error) {
    throw Raised{std::move(error)};
  }
}

void bind_data(py::module_& module);

}  // namespace suci::python
