suci_internal_library(
  suci_cli_internal
  src/arguments.cpp
  src/command_line.cpp
  src/commands/check.cpp
  src/commands/compare.cpp
  src/commands/converge.cpp
  src/commands/run.cpp
  src/commands/spectrum.cpp
  src/commands/tableau.cpp
  src/files/checkpoint_file.cpp
  src/files/history_plot.cpp
  src/files/output_file.cpp
  src/files/plot.cpp
  src/files/report.cpp
  src/files/table.cpp
  src/machine.cpp
  src/progress.cpp
  src/run_arguments.cpp
  src/signals.cpp
  src/study/tangent_check.cpp
  src/study/trial.cpp
  src/summary.cpp)
set_source_files_properties(src/command_line.cpp PROPERTIES COMPILE_DEFINITIONS SUCI_VERSION="${PROJECT_VERSION}"
                                                            COMPILE_OPTIONS -O1)
target_link_libraries(suci_cli_internal PUBLIC suci_lua_internal ${LUA_LIBRARY}
                      PRIVATE CLI11::CLI11 fmt::fmt nlohmann_json::nlohmann_json ${CMAKE_DL_LIBS})
if(SUCI_HAS_SUNDIALS)
  target_sources(suci_cli_internal PRIVATE src/study/arkode_trial.cpp)
  target_link_libraries(suci_cli_internal PRIVATE suci_host_model ${SUNDIALS_sunlinsolklu_LIBRARY})
else()
  target_sources(suci_cli_internal PRIVATE src/study/no_arkode.cpp)
endif()

add_executable(suci_program src/main.cpp)
set_target_properties(suci_program PROPERTIES OUTPUT_NAME suci INSTALL_RPATH "")
target_link_libraries(suci_program PRIVATE suci_cli_internal)
install(TARGETS suci_program)
