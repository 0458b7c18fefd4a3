// A build step: compiles suci's own Lua, so that loading a model does not have to parse it.
// Usage: suci_embed OUTPUT NAME FILE [NAME FILE]...
#include <fstream>
#include <iostream>
#include <iterator>
#include <lua.hpp>
#include <memory>
#include <string>

namespace {

int write_escaped(lua_State* /*state*/, const void* bytes, std::size_t size, void* target) {
  std::string& literal = *static_cast<std::string*>(target);
  for (std::size_t k = 0; k < size; ++k) {
    const unsigned byte = static_cast<const unsigned char*>(bytes)[k];
    literal += '\\';
    for (const unsigned shift : {6U, 3U, 0U})
      literal += static_cast<char>('0' + (byte >> shift & 7U));
  }
  return 0;
}

}  // namespace

int main(int count, char** arguments) {
  if (count < 2 || count % 2 != 0) return 2;
  const std::unique_ptr<lua_State, void (*)(lua_State*)> state(luaL_newstate(), lua_close);
  std::string entries;
  for (int k = 2; k < count; k += 2) {
    const std::string name = arguments[k];
    std::ifstream file(arguments[k + 1]);
    const std::string source(std::istreambuf_iterator<char>(file), {});
    // A message's position passes over the chunks with such names.
    const std::string chunk = name.rfind("suci.", 0) == 0 ? "=" + name : "=suci";
    if (!file ||
        luaL_loadbuffer(state.get(), source.data(), source.size(), chunk.c_str()) != LUA_OK) {
      std::cerr << arguments[k + 1] << ": "
                << (file ? lua_tostring(state.get(), -1) : "cannot be read") << '\n';
      return 1;
    }
    entries += "    {\"" + name + "\", \"";
    lua_dump(state.get(), write_escaped, &entries, 0);
    entries += "\"sv},\n";
  }
  std::ofstream output(arguments[1]);
  output << "// Made by suci_embed.\n#include \"lua/bindings/own_chunks.hpp\"\n\n"
            "std::vector<suci::lua::OwnChunk> suci::lua::own_chunks() {\n"
            "  using namespace std::literals;\n  return {\n"
         << entries << "  };\n}\n";
  return output.flush() ? 0 : 1;
}
