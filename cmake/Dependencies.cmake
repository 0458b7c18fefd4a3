# Finds the dependencies. Each optional part has a switch SUCI_WITH_<PART>: AUTO, ON or OFF.

find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(PkgConfig QUIET)

# Sets SUCI_HAS_<PART> if the part is wanted and every variable named after `needs` is true.
function(suci_part part needs)
  set(SUCI_WITH_${part} AUTO CACHE STRING "AUTO, ON or OFF. It needs ${needs}.")
  set(found TRUE)
  foreach(variable IN LISTS ARGN)
    if(NOT ${variable})
      set(found FALSE)
    endif()
  endforeach()
  if(NOT SUCI_WITH_${part})
    set(found FALSE)
    message(STATUS "suci: ${part} is off (SUCI_WITH_${part})")
  elseif(found)
    message(STATUS "suci: ${part} is on")
  elseif(SUCI_WITH_${part} STREQUAL "AUTO")
    message(STATUS "suci: ${part} is off (it needs ${needs})")
  else()
    message(FATAL_ERROR "SUCI_WITH_${part} is on, but it needs ${needs}")
  endif()
  set(SUCI_HAS_${part} ${found} PARENT_SCOPE)
endfunction()

find_path(SUITESPARSE_INCLUDE_DIR cholmod.h PATH_SUFFIXES suitesparse)
find_library(CHOLMOD_LIBRARY cholmod)
find_library(UMFPACK_LIBRARY umfpack)
suci_part(SUITESPARSE "CHOLMOD and UMFPACK" SUITESPARSE_INCLUDE_DIR CHOLMOD_LIBRARY UMFPACK_LIBRARY)

find_path(SPECTRA_INCLUDE_DIR Spectra/SymGEigsSolver.h)
suci_part(SPECTRA "Spectra 1.0" SPECTRA_INCLUDE_DIR)

if(NOT DEFINED SUCI_WITH_OPENMP OR SUCI_WITH_OPENMP)
  find_package(OpenMP QUIET COMPONENTS CXX)
endif()
suci_part(OPENMP "a compiler with OpenMP" OpenMP_CXX_FOUND)

find_path(LUA_INCLUDE_DIR lua.hpp PATH_SUFFIXES lua5.4 lua54 lua-5.4)
find_library(LUA_LIBRARY NAMES lua5.4-c++ lua5.4 lua54 lua-5.4 lua)
suci_part(LUA "Lua 5.4" LUA_INCLUDE_DIR LUA_LIBRARY)

find_path(XBYAK_INCLUDE_DIR xbyak/xbyak.h)
string(REGEX MATCH "x86_64|AMD64" is_x86_64 "${CMAKE_SYSTEM_PROCESSOR}")
suci_part(XBYAK "Xbyak and an x86-64 processor" XBYAK_INCLUDE_DIR is_x86_64)

# Debian's SUNDIALS package file names libraries that are not always installed, so look directly.
set(SUNDIALS_ROOT "" CACHE PATH "Prefix of a SUNDIALS 6.4+ or 7 to use in place of the system's")
find_path(SUNDIALS_INCLUDE_DIR arkode/arkode_arkstep.h HINTS ${SUNDIALS_ROOT}/include)
foreach(name arkode nvecserial sunlinsolklu)
  find_library(SUNDIALS_${name}_LIBRARY sundials_${name} HINTS ${SUNDIALS_ROOT}/lib ${SUNDIALS_ROOT}/lib64)
endforeach()
suci_part(SUNDIALS "SUNDIALS 6.4 or later, with ARKODE and KLU" SUNDIALS_INCLUDE_DIR
          SUNDIALS_arkode_LIBRARY SUNDIALS_nvecserial_LIBRARY SUNDIALS_sunlinsolklu_LIBRARY
          SUITESPARSE_INCLUDE_DIR)

if(PkgConfig_FOUND AND (NOT DEFINED SUCI_WITH_PETSC OR SUCI_WITH_PETSC))
  pkg_check_modules(PETSC QUIET IMPORTED_TARGET PETSc>=3.18)
endif()
# pkg-config's PETSc leaves out MPI, and SUNDIALS 7 built with MPI includes mpi.h everywhere.
if(PETSC_FOUND OR SUCI_HAS_SUNDIALS)
  find_package(MPI QUIET COMPONENTS C)
endif()
suci_part(PETSC "PETSc 3.18 and MPI" PETSC_FOUND MPI_C_FOUND)

if(SUCI_HAS_SUNDIALS)
  set(SUCI_SUNDIALS_INCLUDES ${SUNDIALS_INCLUDE_DIR})
  set(SUCI_SUNDIALS_LIBRARIES ${SUNDIALS_arkode_LIBRARY} ${SUNDIALS_nvecserial_LIBRARY})
  if(EXISTS "${SUNDIALS_INCLUDE_DIR}/sundials/sundials_core.h")
    cmake_path(GET SUNDIALS_arkode_LIBRARY PARENT_PATH sundials_folder)
    find_library(SUNDIALS_core_LIBRARY sundials_core HINTS ${sundials_folder} REQUIRED)
    list(APPEND SUCI_SUNDIALS_LIBRARIES ${SUNDIALS_core_LIBRARY} ${MPI_C_LIBRARIES})
    list(APPEND SUCI_SUNDIALS_INCLUDES ${MPI_C_INCLUDE_DIRS})
  endif()
  add_library(suci_sundials INTERFACE IMPORTED)
  target_include_directories(suci_sundials INTERFACE ${SUCI_SUNDIALS_INCLUDES} ${SUITESPARSE_INCLUDE_DIR})
  target_link_libraries(suci_sundials INTERFACE ${SUCI_SUNDIALS_LIBRARIES})
endif()

find_package(CLI11 QUIET)
find_package(fmt QUIET)
find_package(nlohmann_json QUIET)
suci_part(CLI "Lua, CLI11, fmt and nlohmann-json" SUCI_HAS_LUA CLI11_FOUND fmt_FOUND nlohmann_json_FOUND)

# The system's Python is the one that has the system's NumPy and SciPy.
if(NOT DEFINED SUCI_WITH_PYTHON OR SUCI_WITH_PYTHON)
  find_program(Python_EXECUTABLE python3 HINTS $ENV{VIRTUAL_ENV}/bin /usr/bin)
  find_package(Python 3.9 QUIET COMPONENTS Interpreter Development.Module)
  find_path(PYBIND11_INCLUDE_DIR pybind11/pybind11.h)
endif()
suci_part(PYTHON "Lua, pybind11 and Python's headers" SUCI_HAS_LUA Python_Development.Module_FOUND PYBIND11_INCLUDE_DIR)
