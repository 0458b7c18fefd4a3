// The graph behind suci.compile. Its operations take whole arrays of nodes.
#include <pybind11/stl.h>

#include "python/problem.hpp"
#include "suci/compiler/whole_function.hpp"

namespace suci::python {
namespace {

using compiler::Op;
using compiler::WholeFunction;

const std::map<std::string, Op>& operations() {
  static const std::map<std::string, Op> named{
      {"negative", Op::negate},   {"absolute", Op::absolute},
      {"sqrt", Op::sqrt},         {"exp", Op::exp},
      {"log", Op::log},           {"sin", Op::sin},
      {"cos", Op::cos},           {"tan", Op::tan},
      {"arcsin", Op::asin},       {"arccos", Op::acos},
      {"sinh", Op::sinh},         {"cosh", Op::cosh},
      {"tanh", Op::tanh},         {"add", Op::add},
      {"subtract", Op::subtract}, {"multiply", Op::multiply},
      {"divide", Op::divide},     {"power", Op::power},
      {"arctan2", Op::atan2},     {"fmod", Op::fmod},
      {"less", Op::less},         {"less_equal", Op::less_equal}};
  return named;
}

using NodeArray = py::array_t<int, py::array::c_style | py::array::forcecast>;

template <typename Make>
NodeArray each_of(py::ssize_t size, const Make& make) {
  NodeArray nodes = make_vector<int>(size);
  int* made = nodes.mutable_data();
  for (py::ssize_t k = 0; k < size; ++k) made[k] = make(k);
  return nodes;
}

NodeArray apply_operation(WholeFunction& whole, const std::string& name, const NodeArray& a,
                          const NodeArray& b) {
  const Op op = operations().at(name);
  return each_of(a.size(), [&](py::ssize_t k) {
    const int node =
        whole.graph().make(op, a.data()[k], compiler::operand_count(op) > 1 ? b.data()[k] : 0);
    const bool compares = op == Op::less || op == Op::less_equal;
    return compares
               ? whole.graph().make(Op::select, node, compiler::Graph::one, compiler::Graph::zero)
               : node;
  });
}

// Sums of nodes, where `starts` says which belong together.
NodeArray add_up(WholeFunction& whole, const NodeArray& nodes, const NodeArray& starts) {
  return each_of(starts.size() - 1, [&](py::ssize_t k) {
    int sum = compiler::Graph::zero;
    for (int place = starts.data()[k]; place < starts.data()[k + 1]; ++place)
      sum = whole.graph().make(Op::add, sum, nodes.data()[place]);
    return sum;
  });
}

}  // namespace

std::vector<int> to_nodes(const py::handle& nodes) {
  const auto array = nodes.cast<NodeArray>();
  return {array.data(), array.data() + array.size()};
}

void bind_recording(py::module_& module) {
  py::class_<WholeFunction>(module, "Graph")
      .def(py::init<int>())
      .def("inputs",
           [](WholeFunction& whole, const NodeArray& numbers) {
             return each_of(numbers.size(), [&](auto k) {
               return whole.graph().make(Op::input, numbers.data()[k]);
             });
           })
      .def("numbers",
           [](WholeFunction& whole, const Array& values, bool may_change) {
             return each_of(values.size(), [&](auto k) {
               return may_change ? whole.argument(values.data()[k])
                                 : whole.constant(values.data()[k]);
             });
           })
      .def("set",
           [](WholeFunction& whole, const NodeArray& nodes, const Array& values) {
             for (py::ssize_t k = 0; k < nodes.size(); ++k)
               whole.set(nodes.data()[k], values.data()[k]);
           })
      .def("apply", apply_operation)
      .def("add_up", add_up)
      .def("choose",
           [](WholeFunction& whole, const NodeArray& truths, const NodeArray& a,
              const NodeArray& b) {
             return each_of(a.size(), [&](auto k) {
               return whole.choose(truths.data()[k], a.data()[k], b.data()[k]);
             });
           })
      .def("interpolate",
           [](WholeFunction& whole, const NodeArray& x, const Array& knots, const Array& pieces) {
             const std::vector<int> nodes =
                 whole.interpolate(to_nodes(x), compiler::Curve(to_list(knots), to_list(pieces)));
             return make_vector(x.size(), nodes.data());
           })
      .def("is_nan",
           [](WholeFunction& whole, const NodeArray& nodes) {
             return each_of(nodes.size(), [&](auto k) { return whole.is_nan(nodes.data()[k]); });
           })
      .def("evaluate", [](const WholeFunction& whole, const NodeArray& nodes, double t,
                          const Array& u, const Array& v, double noise) {
        return to_array(whole.evaluate(to_nodes(nodes), u.data(), v.data(), t, noise));
      });
}

}  // namespace suci::python
