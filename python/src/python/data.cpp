// The readers, modes, tableaus and spectra.
#include <pybind11/stl.h>

#include "python/problem.hpp"
#include "suci/internal/files.hpp"
#include "suci/internal/methods.hpp"
#include "suci/internal/sparse.hpp"
#include "suci/modes.hpp"

namespace suci::python {
namespace {

using Column = std::variant<int, std::string>;

void choose(const std::optional<Column>& given, std::optional<int>& number, std::string& title) {
  if (given && given->index() == 0) number = std::get<int>(*given) + 1;
  if (given && given->index() == 1) title = std::get<std::string>(*given);
}

py::tuple record(const std::string& path, std::optional<double> dt,
                 const std::optional<Column>& column, const std::optional<Column>& time_column,
                 bool rows, const std::optional<std::string>& quantity, std::optional<double> start,
                 const std::string& unit) {
  RecordOptions options{
      dt, {}, {}, {}, {}, rows, quantity ? parse_quantity(*quantity) : Quantity::unknown, start};
  choose(column, options.column, options.column_title);
  choose(time_column, options.time_column, options.time_title);
  options.unit = unit;
  const Record read = read_record(path, options);
  return py::make_tuple(to_array(read.times), to_array(read.values), name_of(read.quantity),
                        py::bytes(read.unit), decoded(read.warnings));
}

py::tuple matrix(const std::string& path, std::optional<bool> symmetric, const std::string& name,
                 const std::string& format, const std::string& mapping,
                 const std::vector<std::pair<int, int>>& like) {
  MatrixOptions options{symmetric, name, format, mapping};
  for (const auto& [node, direction] : like) options.dofs.push_back({node, direction});
  MatrixFile file = read_matrix_file(path, options);
  SparseMatrix& read = file.matrix;
  read.makeCompressed();
  std::vector<std::pair<int, int>> dofs;
  dofs.reserve(file.dofs.size());
  for (const NodeDof& dof : file.dofs) dofs.emplace_back(dof.node, dof.direction);
  const py::tuple compressed = py::make_tuple(to_array(read.valuePtr(), read.nonZeros()),
                                              make_vector(read.nonZeros(), read.innerIndexPtr()),
                                              make_vector(read.cols() + 1, read.outerIndexPtr()));
  return py::make_tuple(compressed, py::make_tuple(read.rows(), read.cols()), dofs,
                        decoded(file.warnings));
}

py::tuple modes(const py::object& mass, const py::object& stiffness, Index size,
                const std::vector<Index>& fixed, int count) {
  Model model(size);
  model.mass = to_sparse(mass, size);
  model.stiffness = to_sparse(stiffness, size);
  model.fixed = fixed;
  const Modes found = [&] {
    const Unlocked unlocked;
    return lowest_modes(model, count);
  }();
  return py::make_tuple(to_array(found.frequencies), to_array(found.shapes));
}

py::tuple tableau(const std::string& name, std::optional<double> rho, const std::string& nodes) {
  const Tableau made = make_tableau({name, rho, parse_nodes(nodes), {}, {}});
  return py::make_tuple(made.A, made.b, made.c, made.embedded, made.order, made.linear_order);
}

Array spectrum(const py::object& omega_dt, const std::string& name, std::optional<double> rho,
               double damping) {
  const Spectrum of({name, rho, {}, {}, {}}, damping);
  std::vector<double> rows;
  for (const double one : to_list(omega_dt)) {
    const Response response = of.at(one);
    rows.insert(rows.end(),
                {response.spectral_radius, response.amplitude_decay, response.period_error});
  }
  return to_table(std::move(rows), 3);
}

}  // namespace

void bind_data(py::module_& module) {
  module.def("read_record", record)
      .def("read_matrix", matrix)
      .def("modes", modes)
      .def("tableau", tableau)
      .def("spectrum", spectrum);
}

}  // namespace suci::python
