#include "suci/internal/script.hpp"

#include <charconv>
#include <filesystem>

#include "lua/bindings/natives.hpp"
#include "lua/block_pool.hpp"
#include "lua/model/checked_model.hpp"
#include "lua/model/mesh.hpp"
#include "lua/model/settings.hpp"

namespace suci::lua {
namespace {

#ifdef __SANITIZE_ADDRESS__
constexpr std::size_t pooled_bytes = 0;  // So that it sees every block.
#else
constexpr std::size_t pooled_bytes = 1 << 20;
#endif

struct Budget {
  double limit;
  std::size_t used = 0;
  BlockPool pool{pooled_bytes};
};

void* allocate(void* context, void* block, std::size_t old_size, std::size_t size) {
  Budget& budget = *static_cast<Budget*>(context);
  const std::size_t others = budget.used - (block != nullptr ? old_size : 0);
  if (size > 0 && static_cast<double>(others) + static_cast<double>(size) > budget.limit)
    return nullptr;
  void* moved = budget.pool.resize(block, old_size, size);
  if (moved != nullptr || size == 0) budget.used = others + size;
  return moved;
}

Interpreter make_interpreter(double memory_mib) {
  require(memory_mib >= 1, "the limit on Lua's memory must be at least 1 MiB");
  const auto budget = std::make_shared<Budget>(Budget{memory_mib * 1024 * 1024});
  lua_State* state = lua_newstate(allocate, budget.get());
  if (state == nullptr) throw std::bad_alloc();
  Interpreter interpreter(state, [budget](lua_State* own) { lua_close(own); });
  // Outside a protected call, our helpers can fail only for want of memory.
  lua_atpanic(state, [](lua_State*) -> int { refuse_for_memory(); });
  lua_checkstack(state, 200);
  luaL_openlibs(state);
  return interpreter;
}

void stop_lua(lua_State* state, lua_Debug* /*frame*/) {
  // From now on at every instruction, so that a pcall in a loop cannot go on catching it.
  lua_sethook(state, stop_lua, LUA_MASKCOUNT, 1);
  luaL_error(state, "interrupted");
}

}  // namespace

void ScriptOptions::set(const std::string& assignment) {
  const std::size_t equals = assignment.find('=');
  require(equals != std::string::npos && equals > 0, "'", assignment,
          "' must have the form NAME=VALUE");
  parameters[assignment.substr(0, equals)] = assignment.substr(equals + 1);
}

Script::Script(const std::string& path, const ScriptOptions& options)
    : interpreter_(make_interpreter(options.memory_mib)) {
  lua_State* state = interpreter_.get();
  const StackGuard guard(state);
  set_terms(state, options.terms);
  open_frontend(state);
  const int describe = lua_gettop(state);
  const int module = describe - 1;
  lua_getfield(state, LUA_REGISTRYINDEX, LUA_LOADED_TABLE);
  lua_pushvalue(state, module);
  lua_setfield(state, -2, "suci");

  lua_pushboolean(state, options.keeps_meshes ? 1 : 0);
  lua_setfield(state, module, "keeps_meshes");

  push_own_chunk(state, "sandbox");
  push_natives(state);
  lua_pushstring(state, (std::filesystem::path(path).parent_path() / "").c_str());
  lua_pushboolean(state, options.trusted ? 1 : 0);
  lua_pushinteger(state, options.seed);
  lua_pushboolean(state, options.is_silent ? 1 : 0);
  call(state, 5, 0);

  lua_pushvalue(state, describe);
  push_field(state, module, "load");
  lua_pushstring(state, path.c_str());
  lua_newtable(state);
  for (const auto& [name, value] : options.parameters) {
    lua_pushstring(state, value.c_str());
    lua_setfield(state, -2, name.c_str());
  }
  try {
    if (const auto& text = options.text) {
      const std::string name = "@" + std::filesystem::path(path).filename().string();
      if (luaL_loadbufferx(state, text->data(), text->size(), name.c_str(), "t") != LUA_OK)
        throw InputError(lua_tostring(state, -1));
    }
    call(state, options.text ? 3 : 2, 1);
  } catch (const InputError& error) {
    // A tail call or error(message, 0) leaves no position, but the file can still be named.
    const std::string message = error.what();
    const bool placed = message.find(std::filesystem::path(path).filename()) != std::string::npos ||
                        message.find(".lua:") != std::string::npos;
    refuse({placed ? "" : path + ": ", error.diagnostic().finding});
  }
  call(state, 1, 1);
  description_ = std::make_shared<Reference>(interpreter_);
}

Index Script::dofs() const {
  const StackGuard guard(interpreter_.get());
  return dofs_of(interpreter_.get(), description_->push());
}

Settings Script::settings() const {
  const StackGuard guard(interpreter_.get());
  return settings_of(interpreter_, description_->push());
}

double Script::parameter(const std::string& name) const {
  lua_State* state = interpreter_.get();
  const StackGuard guard(state);
  const int all = push_field(state, description_->push(), "parameters");
  std::vector<std::string> known;
  for (lua_pushnil(state); lua_next(state, all) != 0; lua_pop(state, 1))
    known.emplace_back(lua_tostring(state, -2));
  const int entry = push_field(state, all, name.c_str());
  require(lua_istable(state, entry), "the model has no parameter '", name, "'",
          suggestion(name, known));
  require(lua_type(state, push_item(state, entry, 1)) == LUA_TNUMBER, "the parameter '", name,
          "' is not a number");
  return lua_tonumber(state, -1);
}

Study study_of(const std::string& path, const ScriptOptions& options,
               const std::vector<std::string>& names,
               const std::function<Settings(const Script&)>& settings_of) {
  ScriptOptions silent = options;
  silent.is_silent = true;
  const Script script(path, silent);
  Study study;
  study.parameters.resize(static_cast<Index>(names.size()));
  study.names = names;
  study.options = settings_of(script).options;
  for (std::size_t k = 0; k < names.size(); ++k) {
    require(std::count(names.begin(), names.end(), names[k]) == 1, "the parameter '", names[k],
            "' is named twice");
    study.parameters[static_cast<Index>(k)] = script.parameter(names[k]);
  }
  study.threads = options.trusted ? 1 : available_cores();
  study.build = [=, first = study.parameters](const Vector& values) {
    ScriptOptions own = silent;
    for (Index k = 0; k < values.size(); ++k) {
      std::array<char, 32> digits{};
      if (values[k] != first[k])
        own.parameters[names[k]] = {
            digits.data(),
            std::to_chars(digits.data(), digits.data() + digits.size(), values[k]).ptr};
    }
    const Script changed(path, own);
    const Settings settings = settings_of(changed);
    return Variant{changed.build(settings.options).model, settings.output};
  };
  return study;
}

Mesh Script::mesh(const std::optional<std::string>& deck) const {
  const StackGuard guard(interpreter_.get());
  return mesh_of(interpreter_.get(), description_->push(), deck);
}

BuiltModel Script::build(const Options& options, const BuildOptions& build) const {
  const StackGuard guard(interpreter_.get());
  return build_model(interpreter_, description_->push(), options, build);
}

CheckedModel Script::build_checked(const Settings& settings) const {
  const StackGuard guard(interpreter_.get());
  return build_checked_model(interpreter_, description_->push(), settings);
}

void Script::release_description() {
  description_ = {};
  lua_gc(interpreter_.get(), LUA_GCCOLLECT);
}

std::vector<std::string> Script::files() const { return files_read(interpreter_.get()); }

void Script::interrupt() const {
  lua_sethook(interpreter_.get(), stop_lua, LUA_MASKCOUNT, 50'000'000);
}

}  // namespace suci::lua
