# The part that needs no MBDyn, which the ordinary tests cover.
suci_internal_library(suci_mbdyn_internal src/mbdyn_module/module_arguments.cpp src/mbdyn_module/first_order_loop.cpp
                      src/mbdyn_module/lua_law.cpp src/mbdyn_module/reported_rates.cpp
                      src/mbdyn_module/stage_predictor.cpp src/mbdyn_module/step_errors.cpp)
target_link_libraries(suci_mbdyn_internal PUBLIC suci_lua_internal ${LUA_LIBRARY})

set(MBDYN_SOURCE_DIR "" CACHE PATH "Your MBDyn source folder, for libmodule-suci")
set(MBDYN_BUILD_DIR "${MBDYN_SOURCE_DIR}" CACHE PATH "The folder in which that MBDyn was built")
if(NOT MBDYN_SOURCE_DIR)
  message(STATUS "suci: MBDYN is off (it needs MBDYN_SOURCE_DIR and MBDYN_BUILD_DIR)")
  return()
endif()
if(NOT EXISTS "${MBDYN_SOURCE_DIR}/mbdyn/base/stepsol.h" OR NOT EXISTS "${MBDYN_BUILD_DIR}/include/mbconfig.h")
  message(FATAL_ERROR "MBDYN_SOURCE_DIR must hold mbdyn/base/stepsol.h, and MBDYN_BUILD_DIR include/mbconfig.h")
endif()
file(STRINGS "${MBDYN_BUILD_DIR}/include/mbconfig.h" loads_modules REGEX "^#define USE_RUNTIME_LOADING")
if(NOT loads_modules)
  message(FATAL_ERROR "This MBDyn was built without run-time loading, so it cannot load a module")
endif()
message(STATUS "suci: MBDYN is on")

add_library(suci_mbdyn MODULE src/mbdyn_module/driven_elements.cpp src/mbdyn_module/element.cpp
            src/mbdyn_module/integrator.cpp src/mbdyn_module/module.cpp)
set_target_properties(suci_mbdyn PROPERTIES OUTPUT_NAME module-suci CXX_VISIBILITY_PRESET default)
set(folders include libraries/libmbc libraries/libmbutil libraries/libmbmath libraries/libmbwrap mbdyn mbdyn/base
            mbdyn/struct mbdyn/aero mbdyn/elec mbdyn/thermo mbdyn/hydr)
list(TRANSFORM folders PREPEND "${MBDYN_SOURCE_DIR}/")
target_include_directories(suci_mbdyn SYSTEM PRIVATE "${MBDYN_BUILD_DIR}/include" ${folders})
if(SUITESPARSE_INCLUDE_DIR)
  target_include_directories(suci_mbdyn SYSTEM PRIVATE ${SUITESPARSE_INCLUDE_DIR})
endif()
target_include_directories(suci_mbdyn PRIVATE src)
target_link_libraries(suci_mbdyn PRIVATE suci_mbdyn_internal)
# MBDyn closes its modules before it deletes the integrator.
target_link_options(suci_mbdyn PRIVATE LINKER:-z,nodelete)
suci_export_only(suci_mbdyn module_init)
install(TARGETS suci_mbdyn DESTINATION ${CMAKE_INSTALL_LIBDIR})
