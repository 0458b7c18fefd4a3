# How the project's targets are built. These settings stay within this directory tree.

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_C_STANDARD 11)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME suci)
set(CMAKE_INSTALL_RPATH "$ORIGIN")
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)

add_compile_options(-Wall -Wextra -Wshadow -fopenmp-simd -fno-math-errno -fno-trapping-math)
add_compile_definitions(EIGEN_DONT_PARALLELIZE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
add_link_options(LINKER:--as-needed)
if(SUCI_WARNINGS_AS_ERRORS)
  add_compile_options(-Werror)
endif()
if(SUCI_SANITIZE)
  add_compile_options(-fsanitize=${SUCI_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  string(REPLACE "fuzzer-no-link," "" link_sanitizers ${SUCI_SANITIZE})
  add_link_options(-fsanitize=${link_sanitizers})
endif()

# Builds a target's C++ with Eigen precompiled, and each folder as one unit, so that a template is
# compiled once for all its files. Private names must therefore be unique within a folder. A source
# with flags of its own stays apart. Call it after the last source.
function(suci_build_quickly target)
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    cmake_path(GET source PARENT_PATH folder)
    string(MAKE_C_IDENTIFIER "in/${folder}" group)
    get_source_file_property(options ${source} COMPILE_OPTIONS)
    if(options OR IS_ABSOLUTE ${source})
      set_source_files_properties(${source} PROPERTIES SKIP_PRECOMPILE_HEADERS ON)
    else()
      set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
    endif()
  endforeach()
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${SUCI_UNITY_BUILD} UNITY_BUILD_MODE GROUP)
  if(target STREQUAL suci_core_internal)
    target_precompile_headers(${target} PRIVATE ${PROJECT_SOURCE_DIR}/cmake/precompiled.hpp)
  elseif(NOT "NO_SHARED_HEADER" IN_LIST ARGN)
    target_precompile_headers(${target} REUSE_FROM suci_core_internal)
  endif()
endfunction()

# A static library with every internal symbol, for the project's own programs, plugins and tests.
# Its users can include what is in internal/, and nothing in src/.
function(suci_internal_library name)
  add_library(${name} STATIC ${ARGN})
  target_include_directories(${name} PRIVATE src)
  if(EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/internal)
    target_include_directories(${name} PUBLIC internal)
  endif()
endfunction()

# Lets a library export only the symbols that match the patterns.
function(suci_export_only target)
  list(JOIN ARGN "; " patterns)
  set(script ${CMAKE_CURRENT_BINARY_DIR}/${target}.map)
  file(CONFIGURE OUTPUT ${script} CONTENT "{ global: ${patterns}; local: *; };\n")
  target_link_options(${target} PRIVATE "LINKER:--version-script=${script}")
endfunction()

# An installed, versioned shared library: the target suci::<component>. `abi` is the number in its
# soname, which must rise whenever a program linked to the last release could not run with it.
function(suci_public_library component file_name abi)
  set(target suci_${component})
  add_library(${target} SHARED ${ARGN})
  add_library(suci::${component} ALIAS ${target})
  set_target_properties(${target} PROPERTIES OUTPUT_NAME ${file_name} EXPORT_NAME ${component}
                        VERSION ${abi}.${PROJECT_VERSION_MINOR}.${PROJECT_VERSION_PATCH} SOVERSION ${abi})
  target_include_directories(${target} PRIVATE src)
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/libsuci/include>
                                              $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  target_link_options(${target} PRIVATE LINKER:--no-undefined)
  set(package ${CMAKE_INSTALL_DEFAULT_COMPONENT_NAME})
  if(component STREQUAL petsc)
    set(package petsc)
  endif()
  install(TARGETS ${target} EXPORT suci-${component} COMPONENT ${package})
  install(EXPORT suci-${component} NAMESPACE suci:: DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/suci
          COMPONENT ${package})
endfunction()

# The same for classes and functions in namespace suci. Visibility alone is not enough, since GCC
# ignores it for the functions that it compiles twice.
function(suci_export_cxx target)
  set(patterns _ZTIN4suci* _ZTSN4suci* _ZTVN4suci*)
  foreach(name ${ARGN})
    string(LENGTH ${name} length)
    list(APPEND patterns _ZN4suci${length}${name}* _ZNK4suci${length}${name}*)
  endforeach()
  suci_export_only(${target} ${patterns})
endfunction()
