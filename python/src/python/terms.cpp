#include "python/terms.hpp"

#include <pybind11/stl.h>

#include "suci/internal/script.hpp"

namespace suci::python {
namespace {

std::string spell_option(const Phrase& option, bool of_lua_model) {
  if (option.words == "parameter") return "the argument";
  if (option.words == "t_end" && !of_lua_model) return "t_span";
  const OptionRow* row = find_option(option.words);
  std::string name = row != nullptr ? row->in_python() : "`suci run`'s --" + option.words;
  if (row == nullptr) std::replace(name.begin(), name.end(), '_', '-');
  return option.number ? text(name, "=", *option.number) : name;
}

void raise(const SpeltError& spelt) {
  const py::object type =
      py::module_::import("suci._errors").attr(spelt.is_input ? "InputError" : "IntegrationError");
  PyErr_SetObject(type.ptr(), type.attr("of")(spelt.terms.to_tuple(spelt.diagnostic)).ptr());
}

}  // namespace

std::string PythonTerms::spell(const Phrase& phrase) const {
  using Kind = Phrase::Kind;
  if (phrase.kind == Kind::option) return spell_option(phrase, of_lua_model);
  if (of_lua_model) return lua::LuaTerms().spell(phrase);
  const auto column = phrase.kind == Kind::column ? numbered_column(phrase.words) : std::nullopt;
  if (column)
    return text(column->kind == "lambda" ? "multipliers" : column->kind, "[", column->number - 1,
                "]");
  switch (phrase.kind) {
    case Kind::time: return text("t = ", sense * (t0 + *phrase.number) + 0.0);
    case Kind::dof: return text("DOF ", *phrase.number);
    case Kind::constraint: return text(phrase.words, " (multiplier ", *phrase.number, ")");
    case Kind::event: return phrase.words;
    case Kind::friction_law: return "smooth it, as by np.tanh(v / 1e-6)";
    default: return Terms::spell(phrase);
  }
}

py::tuple PythonTerms::to_tuple(const Diagnostic& diagnostic) const {
  std::optional<double> t = diagnostic.time();
  if (t) t = sense * (t0 + *t);
  return py::make_tuple(name_of(diagnostic.code), decoded(diagnostic.text(*this)), t,
                        diagnostic.dof(), decoded(diagnostic.part()));
}

Choices to_choices(const py::dict& given) {
  Choices chosen;
  for (const auto& [key, value] : given) {
    const auto name = key.cast<std::string>();
    const auto& table = option_table();
    const auto row = std::find_if(table.begin(), table.end(),
                                  [&](const OptionRow& one) { return name == one.in_python(); });
    if (row == table.end()) throw py::type_error("there is no argument '" + name + "'");
    if (value.is_none()) continue;
    if (row->is_switch()) {
      chosen.values[row->key] =
          static_cast<bool>(py::bool_(py::reinterpret_borrow<py::object>(value)));
    } else if (row->type == OptionRow::Type::word) {
      chosen.values[row->key] = std::string(py::str(value));
    } else {
      chosen.values[row->key] = *returned(value, 1, name.c_str()).data();
    }
  }
  return chosen;
}

void translate_error(std::exception_ptr thrown) {
  try {
    if (thrown) PythonTerms().spelling([&] { std::rethrow_exception(std::move(thrown)); });
  } catch (Raised& raised) {
    raised.error.restore();
  } catch (const SpeltError& spelt) {
    raise(spelt);
  }
}

}  // namespace suci::python
