#include "lua/model/callbacks.hpp"

#include "lua/bindings/matrix_value.hpp"
#include "lua/recording/record.hpp"
#include "suci/compiler/signals.hpp"
#include "suci/internal/continuation.hpp"
#include "suci/internal/laws.hpp"
#include "suci/internal/settings.hpp"

namespace suci::lua {
namespace {

double take_number(const Reference& function) {
  lua_State* state = function.state();
  if (const auto value = to_number(state, -1)) return *value;
  const std::string type = luaL_typename(state, -1);
  throw InputError(origin(state, function.push()) + ": the function returned " + type +
                   ", not a number");
}

double call_at(const Reference& function, double t) {
  const StackGuard guard(function.state());
  function.push();
  lua_pushnumber(function.state(), t);
  call(function.state(), 1, 1);
  return take_number(function);
}

// A vector that Lua indexes in place, so that an event costs the same in a model of any size.
struct Window {
  double* values;  // Null once the call is over.
  Index size;
  bool writable;
};

double& window_entry(lua_State* state) {
  const auto* window = static_cast<Window*>(lua_touserdata(state, 1));
  require(window->values != nullptr, "an event's u and v can be used only during its call");
  return window->values[to_dof(state, 2, window->size)];
}

int read_window(lua_State* state) {
  const auto* window = static_cast<Window*>(lua_touserdata(state, 1));
  if (lua_tointeger(state, 2) == window->size + 1) return 0;  // Where ipairs stops.
  lua_pushnumber(state, window_entry(state));
  return 1;
}

int write_window(lua_State* state) {
  require(static_cast<Window*>(lua_touserdata(state, 1))->writable,
          "only an event's action may change u and v");
  const double value = to_number(state, 3).value_or(NAN);
  require(std::isfinite(value), "u and v take finite numbers only");
  window_entry(state) = value;
  return 0;
}

int window_size(lua_State* state) {
  lua_pushinteger(state, static_cast<Window*>(lua_touserdata(state, 1))->size);
  return 1;
}

Window* push_window(lua_State* state) {
  auto* window = new (lua_newuserdatauv(state, sizeof(Window), 0)) Window{};
  if (luaL_newmetatable(state, "suci vector") != 0) {
    const std::array<luaL_Reg, 5> methods{{{"__index", guarded<read_window>},
                                           {"__newindex", guarded<write_window>},
                                           {"__len", window_size},
                                           {"__metatable", nullptr},
                                           {nullptr, nullptr}}};
    luaL_setfuncs(state, methods.data(), 0);
  }
  lua_setmetatable(state, -2);
  return window;
}

// Leaves the result on the stack.
void call_with_windows(const Reference& function, double t,
                       std::initializer_list<const Vector*> vectors, bool writable) {
  lua_State* state = function.state();
  struct Open {
    std::array<Window*, 7> windows{};
    ~Open() {
      for (Window* window : windows) {
        if (window != nullptr) window->values = nullptr;
      }
    }
  } open;
  const int count = static_cast<int>(vectors.size());
  auto window = open.windows.begin();
  for (const Vector* values : vectors) {
    *window = push_window(state);
    **window++ = {const_cast<double*>(values->data()), values->size(), writable};
  }
  function.push();
  lua_pushnumber(state, t);
  for (int k = 0; k < count; ++k) lua_pushvalue(state, -2 - count);
  call(state, 1 + count, 1);
}

compiler::Law record_signal(const Reference& function, const SideEffects& effects) {
  const StackGuard guard(function.state());
  const int place = function.push();
  return record_law(function.state(), place, place, {Signature::Kind::motion, {false}, {}},
                    effects);
}

// A derivative from samples round t, within its smooth piece.
Signal fitted_signal(const Reference& function, int derivative, double reach,
                     const std::vector<double>& bounds) {
  return {[=](double t) {
            const auto next = std::upper_bound(bounds.begin() + 1, bounds.end() - 1, t);
            const Continuation fit(std::max(t - reach, *(next - 1)), std::min(t + reach, *next),
                                   Continuation::highest_degree);
            const auto weights = fit.weights(t, derivative);
            double sum = 0;
            for (int i = 0; i < fit.samples(); ++i)
              sum += weights[i] * call_at(function, fit.sample_time(i));
            return sum;
          },
          {},
          false};
}

}  // namespace

Signal make_signal(const Reference& function) {
  return {[function](double t) { return call_at(function, t); }, {}, false};
}

std::optional<std::vector<double>> kinks_of(const Reference& function, const Options& options,
                                            const SideEffects& effects) {
  try {
    return find_kinks(record_signal(function, effects), options.t_end, is_adaptive(options));
  } catch (const InputError&) {
    return {};
  }
}

Event make_event(const Reference& crossing, const Reference& action) {
  require(static_cast<bool>(crossing), "an event has no function");
  Event event;
  event.function = [crossing](double t, const Vector& u, const Vector& v) {
    const StackGuard guard(crossing.state());
    call_with_windows(crossing, t, {&u, &v}, false);
    return take_number(crossing);
  };
  if (action) {
    event.action = [action](double t, Vector& u, Vector& v) {
      const StackGuard guard(action.state());
      call_with_windows(action, t, {&u, &v}, true);
    };
  }
  return event;
}

std::function<double(const State&)> make_output(const Reference& function,
                                                const std::vector<Load>& ground_motions) {
  const StackGuard outer(function.state());
  const int place = function.push();
  const auto takes = [&](int number) { return has_parameter(function.state(), place, number); };
  if (!takes(6) && !takes(7) && !takes(8)) {
    return [function](const State& at) {
      const StackGuard guard(function.state());
      call_with_windows(function, at.t, {&at.u, &at.v, &at.a, &at.multipliers}, false);
      return take_number(function);
    };
  }
  return [function, ground_motions, absolute = Vector()](const State& at) mutable {
    absolute = at.a;
    for (const Load& motion : ground_motions) absolute += ground_at(motion, at.t) * motion.shape;
    const StackGuard guard(function.state());
    call_with_windows(
        function, at.t,
        {&at.u, &at.v, &at.a, &at.multipliers, &absolute, &at.strains, &at.strain_rates}, false);
    return take_number(function);
  };
}

std::function<double(const State&, const PartHistory&)> make_part_output(const Reference& function,
                                                                         Index strain,
                                                                         Index first_state,
                                                                         Index states) {
  return [=](const State& at, const PartHistory& history) {
    Vector own = Vector::Zero(3 + 2 * states);
    own[0] = history.after != nullptr ? 1 : 0;
    if (strain >= 0) own.segment(1, 2) << at.strains[strain], at.strain_rates[strain];
    for (Index k = 0; k < states; ++k) {
      const Index place = history.model.source->history_place(first_state + k);
      own[3 + k] = history.before[place];
      if (history.after != nullptr) own[3 + states + k] = (*history.after)[place];
    }
    const StackGuard guard(function.state());
    call_with_windows(function, at.t, {&at.u, &at.v, &own}, false);
    return take_number(function);
  };
}

std::function<Picture(const State&)> make_drawing(const Reference& function) {
  return [function](const State& at) {
    lua_State* state = function.state();
    const StackGuard guard(state);
    call_with_windows(function, at.t, {&at.u}, false);
    const int lines = lua_gettop(state);
    Picture picture(length(state, lines));
    for (std::size_t k = 0; k < picture.size(); ++k) {
      const int line = push_item(state, lines, static_cast<lua_Integer>(k) + 1);
      picture[k].resize(length(state, line));
      lua_Integer place = 0;
      for (auto& point : picture[k]) {
        if (const auto fault = read_list(state, push_item(state, line, ++place), point.data(), 2))
          throw InputError(
              text(origin(state, function.push()), ": a point of the drawing ", *fault));
        lua_settop(state, line);
      }
      lua_settop(state, lines);
    }
    return picture;
  };
}

ImposedMotion make_motion(const Reference& function, const Options& options,
                          std::vector<double> breakpoints, const SideEffects& effects,
                          std::vector<std::string>& notices) {
  lua_State* state = function.state();
  const StackGuard guard(state);
  const int place = function.push();
  try {
    return compile_motion(record_signal(function, effects), options.t_end, is_adaptive(options));
  } catch (const InputError& refusal) {
    notices.push_back(origin(state, place) +
                      ": this motion's v and a come from differences, because " + refusal.what());
  }
  const auto is_outside = [&](double t) { return t <= 0 || t >= options.t_end; };
  breakpoints.erase(std::remove_if(breakpoints.begin(), breakpoints.end(), is_outside),
                    breakpoints.end());
  breakpoints.insert(breakpoints.end(), {0, options.t_end});
  std::sort(breakpoints.begin(), breakpoints.end());
  const double reach = options.dt.value_or(1e-3 * options.t_end) / 2;
  return {0, make_signal(function), fitted_signal(function, 1, reach, breakpoints),
          fitted_signal(function, 2, reach, breakpoints)};
}

std::function<void(State&)> make_exact(const Reference& function, Index size) {
  const StackGuard outer(function.state());
  const std::string name = origin(function.state(), function.push()) + ": the exact solution";
  return [=](State& result) {
    lua_State* state = function.state();
    const StackGuard guard(state);
    int place = function.push();
    lua_pushnumber(state, result.t);
    call(state, 1, 3);
    for (Vector* values : {&result.u, &result.v, &result.a}) {
      const bool left_out = values != &result.u && lua_isnil(state, place);
      *values = left_out ? Vector() : to_vector(state, place, size, name);
      ++place;
    }
  };
}

}  // namespace suci::lua
