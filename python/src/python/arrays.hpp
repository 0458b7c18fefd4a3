#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include "suci/internal/floating_point.hpp"
#include "suci/types.hpp"

namespace suci::python {

namespace py = pybind11;

using Array = py::array_t<double, py::array::c_style | py::array::forcecast>;

/// Always make a vector through this. Before 2.12, pybind11 finds the stride for a bare size in
/// NumPy 1's layout of a dtype, and so gets 0 under NumPy 2.
template <typename Value>
auto make_vector(py::ssize_t size, const Value* values = nullptr) {
  return py::array_t<Value, py::array::c_style | py::array::forcecast>(
      std::vector{size}, std::vector<py::ssize_t>{sizeof(Value)}, values);
}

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

/// Carries a Python exception through the integrator.
struct Raised {
  py::error_already_set error;
};

/// A ValueError, as from math.sqrt. At a state that is only probed, it means "undefined there".
struct RaisedOutOfRange : Raised, std::domain_error {
  explicit RaisedOutOfRange(py::error_already_set own)
      : Raised{std::move(own)}, std::domain_error("ValueError") {}
};

/// At exit, Python ends a daemon thread that asks for the GIL by unwinding it, which our frames
/// cannot survive. So it waits for the process to end.
[[noreturn]] void sleep_for_ever();

/// A function of the user's, which something in Python must keep alive.
class Callback {
 public:
  explicit Callback(py::handle function) : function_(function) {}

  bool is_none() const { return function_.is_none(); }
  template <typename... Arguments>
  py::object operator()(Arguments&&... arguments) const {
    return call(py::make_tuple(std::forward<Arguments>(arguments)...));
  }

 private:
  py::object call(const py::tuple& arguments) const;

  py::handle function_;
};

/// While it lives, this thread does not hold the GIL, if `unlocks`.
class Unlocked {
 public:
  explicit Unlocked(bool unlocks = true) : thread_(unlocks ? PyEval_SaveThread() : nullptr) {}
  Unlocked(const Unlocked&) = delete;
  Unlocked& operator=(const Unlocked&) = delete;
  ~Unlocked();

 private:
  PyThreadState* thread_;
};

/// While it lives, it does.
class Locked {
 public:
  Locked();
  Locked(const Locked&) = delete;
  Locked& operator=(const Locked&) = delete;
  ~Locked() { PyGILState_Release(state_); }

 private:
  PyGILState_STATE state_;
};

/// A message may quote a file in a legacy code page.
py::str decoded(const std::string& bytes);
py::list decoded(const std::vector<std::string>& lines);

template <typename Call>
auto passing_exceptions(const Call& call) {
  try {
    return call_user(call);
  } catch (py::error_already_set& error) {
    if (error.matches(PyExc_ValueError)) throw RaisedOutOfRange(std::move(error));
    throw Raised{std::move(error)};
  }
}

std::vector<int> to_nodes(const py::handle& nodes);

void bind_data(py::module_& module);
void bind_recording(py::module_& module);

}  // namespace suci::python
