#include "python/arrays.hpp"

#include <unistd.h>

#include "suci/internal/sparse.hpp"
#include "suci/internal/text.hpp"

namespace suci::python {
namespace {

[[noreturn]] void raise(PyObject* type, const std::string& message) {
  PyErr_SetString(type, message.c_str());
  throw py::error_already_set();
}

}  // namespace

void sleep_for_ever() {
  for (;;) pause();
}

py::object Callback::call(const py::tuple& arguments) const {
  PyObject* result = nullptr;
  try {
    result = PyObject_Call(function_.ptr(), arguments.ptr(), nullptr);
  } catch (...) {
    sleep_for_ever();
  }
  if (result == nullptr) throw py::error_already_set();
  return py::reinterpret_steal<py::object>(result);
}

Unlocked::~Unlocked() {
  try {
    if (thread_ != nullptr) PyEval_RestoreThread(thread_);
  } catch (...) {
    sleep_for_ever();
  }
}

Locked::Locked() {
  try {
    state_ = PyGILState_Ensure();
  } catch (...) {
    sleep_for_ever();
  }
}

py::str decoded(const std::string& bytes) {
  return py::reinterpret_steal<py::str>(
      PyUnicode_DecodeUTF8(bytes.data(), static_cast<py::ssize_t>(bytes.size()), "replace"));
}

py::list decoded(const std::vector<std::string>& lines) {
  py::list list;
  for (const std::string& line : lines) list.append(decoded(line));
  return list;
}

Array to_array(const double* values, Index size) {
  Array array = make_vector<double>(size);
  std::copy_n(values, size, array.mutable_data());
  return array;
}

Array to_array(const Eigen::MatrixXd& matrix) {
  Array array({matrix.rows(), matrix.cols()});
  Eigen::Map<Eigen::MatrixXd>(array.mutable_data(), matrix.cols(), matrix.rows()) =
      matrix.transpose();
  return array;
}

Array to_table(std::vector<double> values, std::size_t columns) {
  auto* kept = new std::vector<double>(std::move(values));
  const py::capsule owner(kept, [](void* own) { delete static_cast<std::vector<double>*>(own); });
  return Array({kept->size() / columns, columns}, kept->data(), owner);
}

Array returned(const py::handle& value, Index size, const char* name) {
  const py::array given = py::array::ensure(value);
  if (!given || std::string_view("fiub").find(given.dtype().kind()) == std::string_view::npos) {
    const py::object kind =
        given && given.dtype().kind() == 'c' ? py::object(given.dtype()) : py::type::of(value);
    raise(PyExc_TypeError,
          text(name, " must return real numbers, not ", std::string(py::str(kind))));
  }
  const bool is_line = given.ndim() == 2 && (given.shape(0) == 1 || given.shape(1) == 1);
  if (given.size() != size || (given.ndim() > 1 && !is_line)) {
    raise(PyExc_ValueError,
          text(name, " returned the shape ", std::string(py::str(given.attr("shape"))), ", but (",
               size, ",) is needed"));
  }
  return Array::ensure(given);
}

std::vector<double> to_list(const py::handle& values) {
  const auto array = values.cast<Array>();
  return {array.data(), array.data() + array.size()};
}

Vector to_vector(const py::handle& values) {
  const auto array = values.cast<Array>();
  return ConstVectorView(array.data(), array.size());
}

SparseMatrix to_sparse(const py::handle& entries, Index size) {
  using Indices = py::array_t<int, py::array::c_style | py::array::forcecast>;
  const auto [rows, columns, values] = entries.cast<std::tuple<Indices, Indices, Array>>();
  Triplets triplets;
  triplets.reserve(values.size());
  for (py::ssize_t k = 0; k < values.size(); ++k)
    triplets.emplace_back(rows.at(k), columns.at(k), values.at(k));
  return from_triplets(size, size, triplets);
}

}  // namespace suci::python
