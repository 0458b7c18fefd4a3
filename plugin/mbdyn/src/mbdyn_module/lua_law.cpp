#include "mbdyn_module/lua_law.hpp"

#include "suci/internal/evaluator.hpp"
#include "suci/internal/script.hpp"
#include "suci/internal/sparse.hpp"

namespace suci::mbdyn {

struct LuaLaw::Parts {
  explicit Parts(lua::BuiltModel built)
      : notices(built.notices), system(std::move(built.model), HUGE_VAL, "the MBDyn element") {}

  std::vector<std::string> notices;
  Evaluator system;
};

LuaLaw::LuaLaw(const std::string& path, const std::vector<std::string>& parameters, bool trusted) {
  lua::ScriptOptions options;
  options.trusted = trusted;
  for (const std::string& parameter : parameters) options.set(parameter);
  const lua::Script script(path, options);
  lua::BuiltModel built = script.build(script.settings().options);
  const Model& model = built.model;
  require(model.fixed.empty() && model.imposed.empty() && model.events.empty(), path,
          ": an element's model cannot fix or prescribe DOFs, or have events; use MBDyn's joints "
          "and drives");
  parts_ = std::make_unique<Parts>(std::move(built));
}

LuaLaw::~LuaLaw() = default;

std::size_t LuaLaw::size() const { return parts_->system.size(); }
double LuaLaw::initial_displacement(std::size_t dof) const {
  return parts_->system.model().u0[static_cast<Index>(dof)];
}
const std::vector<std::string>& LuaLaw::notices() const { return parts_->notices; }

void LuaLaw::net_force(double t, const double* u, const double* v, double* f) {
  parts_->system.net_force(t, u, v, f);
}

void LuaLaw::tangents(double h, const double* u, const double* v,
                      const std::function<void(int, int, double)>& visit) {
  for_each_entry(parts_->system.matrix({0, 1, h}, u, v),
                 [&](Index row, Index column, double value) {
                   visit(static_cast<int>(row), static_cast<int>(column), value);
                 });
}

void LuaLaw::commit(const double* u, const double* v) { parts_->system.commit(u, v); }

}  // namespace suci::mbdyn
