cmake_minimum_required(VERSION 3.21)
project(
  suci
  VERSION 1.1.0
  DESCRIPTION "High-order implicit time integration for structural and multibody dynamics"
  LANGUAGES C CXX)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

option(SUCI_BUILD_TESTS "Build the tests, examples and benchmarks" OFF)
option(SUCI_WARNINGS_AS_ERRORS "Treat compiler warnings as errors" OFF)
set(SUCI_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

include(GNUInstallDirs)
include(cmake/Dependencies.cmake)
include(cmake/Targets.cmake)

add_subdirectory(libsuci)
if(SUCI_HAS_LUA)
  add_subdirectory(lua)
endif()
if(SUCI_HAS_CLI)
  add_subdirectory(cli)
endif()
if(SUCI_HAS_PETSC)
  add_subdirectory(plugin/petsc)
endif()
if(SUCI_HAS_LUA)
  add_subdirectory(plugin/mbdyn)
endif()
include(cmake/Install.cmake)
if(SUCI_BUILD_TESTS)
  enable_testing()
  add_subdirectory(bench)
  add_subdirectory(examples)
  add_subdirectory(tests)
endif()
if(SUCI_BUILD_TESTS OR SUCI_SANITIZE MATCHES "fuzzer")
  add_subdirectory(tests/fuzz)
endif()
