suci_internal_library(
  suci_compiler
  src/compiler/curve.cpp
  src/compiler/curved_margins.cpp
  src/compiler/derivatives.cpp
  src/compiler/dof_list.cpp
  src/compiler/element_arrays.cpp
  src/compiler/force_batch.cpp
  src/compiler/graph.cpp
  src/compiler/held_law.cpp
  src/compiler/interpreter.cpp
  src/compiler/jumps.cpp
  src/compiler/kink_search.cpp
  src/compiler/law.cpp
  src/compiler/machine_code.cpp
  src/compiler/measure_batch.cpp
  src/compiler/program.cpp
  src/compiler/ranges.cpp
  src/compiler/signals.cpp
  src/compiler/steep_law.cpp
  src/compiler/whole_function.cpp)
set_source_files_properties(src/compiler/interpreter.cpp PROPERTIES COMPILE_OPTIONS -funroll-loops)
target_link_libraries(suci_compiler PUBLIC suci_core_internal)
if(SUCI_HAS_XBYAK)
  target_sources(suci_compiler PRIVATE src/compiler/assembler.cpp)
  set_source_files_properties(src/compiler/assembler.cpp PROPERTIES COMPILE_OPTIONS -O2)
  target_include_directories(suci_compiler SYSTEM PRIVATE ${XBYAK_INCLUDE_DIR})
  target_compile_definitions(suci_compiler PRIVATE SUCI_HAS_XBYAK)
endif()
suci_build_quickly(suci_compiler)
