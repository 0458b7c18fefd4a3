#include "mbdyn_module/lua_law.hpp"

#include "suci/internal/evaluator.hpp"
#include "suci/internal/laws.hpp"
#include "suci/internal/script.hpp"
#include "suci/internal/sparse.hpp"

namespace suci::mbdyn {
namespace {

constexpr double beside = 1e-10;     // Of the time: well beyond the rounding of a jump's place.
constexpr double least_jump = 1e-6;  // Of the load, which a kink does not reach over that time.

// MBDyn's steps cannot be made to end on a jump, so the user must know of it.
std::string notice_of_jumps(const Model& model, double t_end) {
  const std::string advice =
      ", and MBDyn's steps do not stop there, which leaves an error of first order; give the "
      "module a tolerance, or use a short step";
  for (std::size_t i = 0; i < model.loads.size(); ++i) {
    const Signal& signal = model.loads[i].signal;
    if (!signal.piecewise_linear && !model.source->is_recorded(i))
      return text("load ", i + 1, " cannot be searched for jumps. It may have some", advice);
    for (const auto* times : {&signal.kinks, &signal.breakpoints, &model.breakpoints}) {
      for (const double t : *times) {
        if (!(t > 0 && t < t_end)) continue;
        const double before = signal.value(t * (1 - beside));
        const double after = signal.value(t * (1 + beside));
        const double further = signal.value(t * (1 + beside / least_jump));
        if (std::abs(after - before) > least_jump * std::abs(after) + std::abs(further - after))
          return text("load ", i + 1, " jumps at t = ", t, advice);
      }
    }
  }
  return {};
}

}  // namespace

struct LuaLaw::Parts {
  explicit Parts(lua::BuiltModel built)
      : notices(built.notices), system(std::move(built.model), HUGE_VAL, "the MBDyn element") {}

  std::vector<std::string> notices;
  Evaluator system;
};

LuaLaw::LuaLaw(const std::string& path, const std::vector<std::string>& parameters, bool trusted,
               double t_end) {
  lua::ScriptOptions options;
  options.trusted = trusted;
  for (const std::string& parameter : parameters) options.set(parameter);
  const lua::Script script(path, options);
  Options run = script.settings().options;
  if (t_end > 0) run.t_end = t_end;
  lua::BuiltModel built = script.build(run);
  const Model& model = built.model;
  require(model.fixed.empty() && model.imposed.empty() && model.events.empty(), path,
          ": an element's model cannot fix or prescribe DOFs, or have events; use MBDyn's joints "
          "and drives");
  if (const std::string notice = notice_of_jumps(model, run.t_end); !notice.empty())
    built.notices.push_back(text(path, ": ", notice));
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
