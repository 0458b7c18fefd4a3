set(chunks)
foreach(name files frontend parts sandbox strains variables)
  list(APPEND chunks ${name} ${CMAKE_CURRENT_SOURCE_DIR}/src/lua/${name}.lua)
endforeach()
# The Lua library is built in, so that `require` finds it wherever suci runs. Its source is installed too.
file(GLOB_RECURSE library CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/library library/*.lua)
foreach(file ${library})
  string(REGEX REPLACE "\\.lua$" "" module ${file})
  string(REPLACE / . module ${module})
  list(APPEND chunks ${module} ${CMAKE_CURRENT_SOURCE_DIR}/library/${file})
endforeach()
install(DIRECTORY library/ DESTINATION ${CMAKE_INSTALL_DATADIR}/suci/library)

add_executable(suci_embed tools/embed.cpp)
target_include_directories(suci_embed SYSTEM PRIVATE ${LUA_INCLUDE_DIR})
target_link_libraries(suci_embed PRIVATE ${LUA_LIBRARY})
set_target_properties(suci_embed PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
set(chunk_files ${chunks})
list(FILTER chunk_files INCLUDE REGEX "\\.lua$")
add_custom_command(OUTPUT embedded.cpp COMMAND suci_embed embedded.cpp ${chunks} DEPENDS suci_embed ${chunk_files} VERBATIM)

# It links no Lua: the module takes that of its interpreter, and each program brings its own.
suci_internal_library(
  suci_lua_internal
  ${CMAKE_CURRENT_BINARY_DIR}/embedded.cpp
  src/lua/bindings/file_values.cpp
  src/lua/bindings/matrix_value.cpp
  src/lua/bindings/natives.cpp
  src/lua/bindings/reduction.cpp
  src/lua/bindings/run.cpp
  src/lua/bindings/stack.cpp
  src/lua/model/builder.cpp
  src/lua/model/callbacks.cpp
  src/lua/model/checked_model.cpp
  src/lua/model/damping.cpp
  src/lua/model/elements.cpp
  src/lua/model/law_check.cpp
  src/lua/model/live_model.cpp
  src/lua/model/mechanism_parts.cpp
  src/lua/model/mesh.cpp
  src/lua/model/plain_forces.cpp
  src/lua/model/rotor.cpp
  src/lua/model/settings.cpp
  src/lua/recording/bytecode.cpp
  src/lua/recording/record.cpp
  src/lua/recording/side_effects.cpp
  src/lua/recording/symbols.cpp
  src/lua/block_pool.cpp
  src/lua/script.cpp)
target_include_directories(suci_lua_internal SYSTEM PUBLIC ${LUA_INCLUDE_DIR})
target_compile_definitions(suci_lua_internal PRIVATE SUCI_VERSION="${PROJECT_VERSION}")
target_link_libraries(suci_lua_internal PUBLIC suci_compiler suci_io_internal)
suci_build_quickly(suci_lua_internal)

add_library(suci_lua_module MODULE src/lua/module.cpp)
target_include_directories(suci_lua_module PRIVATE src)
target_link_libraries(suci_lua_module PRIVATE suci_lua_internal)
set_target_properties(suci_lua_module PROPERTIES OUTPUT_NAME suci PREFIX "" LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/lua/5.4)
# It must outlive lua_close: math functions and finalizers point into it.
target_link_options(suci_lua_module PRIVATE LINKER:-z,nodelete)
suci_export_only(suci_lua_module luaopen_suci luaopen_suci_mechanism luaopen_suci_materials luaopen_suci_frame)
install(TARGETS suci_lua_module DESTINATION ${CMAKE_INSTALL_LIBDIR}/lua/5.4)

if(SUCI_HAS_SUNDIALS)
  suci_public_library(lua suci_lua 1 src/lua/c_api/callbacks.cpp src/lua/c_api/run.cpp
                      ${PROJECT_SOURCE_DIR}/libsuci/src/arkode/inner_stepper.cpp)
  target_include_directories(suci_lua PRIVATE src)
  suci_build_quickly(suci_lua NO_SHARED_HEADER)
  target_link_libraries(suci_lua PUBLIC suci_arkode PRIVATE suci_lua_internal suci_host_model ${LUA_LIBRARY})
  suci_export_only(suci_lua SUCI*)
endif()
