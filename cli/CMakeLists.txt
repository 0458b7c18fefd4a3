suci_internal_library(
  suci_cli_internal
  src/cli/arguments.cpp
  src/cli/child.cpp
  src/cli/command_line.cpp
  src/cli/commands/check.cpp
  src/cli/commands/compare.cpp
  src/cli/commands/converge.cpp
  src/cli/commands/fit.cpp
  src/cli/commands/run.cpp
  src/cli/commands/spectrum.cpp
  src/cli/commands/sweep.cpp
  src/cli/commands/tableau.cpp
  src/cli/error_check.cpp
  src/cli/files/animation.cpp
  src/cli/files/checkpoint_file.cpp
  src/cli/files/field_series.cpp
  src/cli/files/gnuplot.cpp
  src/cli/files/history_plot.cpp
  src/cli/files/output_file.cpp
  src/cli/files/plot.cpp
  src/cli/files/report.cpp
  src/cli/files/table.cpp
  src/cli/files/vtu.cpp
  src/cli/fit/least_squares.cpp
  src/cli/fit/measurements.cpp
  src/cli/machine.cpp
  src/cli/option_flags.cpp
  src/cli/progress.cpp
  src/cli/ranks.cpp
  src/cli/run_arguments.cpp
  src/cli/signals.cpp
  src/cli/study/sensitivity_columns.cpp
  src/cli/study/tangent_check.cpp
  src/cli/study/trial.cpp
  src/cli/summary.cpp
  src/cli/sweep/case_result.cpp
  src/cli/sweep/cases.cpp
  src/cli/sweep/journal.cpp
  src/cli/sweep/sweep_report.cpp)
set_source_files_properties(
  src/cli/ranks.cpp PROPERTIES COMPILE_DEFINITIONS
                               "SUCI_VERSION=\"${PROJECT_VERSION}\";SUCI_LIBRARY_FOLDER=\"${CMAKE_INSTALL_LIBDIR}\"")
set_source_files_properties(src/cli/command_line.cpp PROPERTIES COMPILE_DEFINITIONS SUCI_VERSION="${PROJECT_VERSION}"
                                                            COMPILE_OPTIONS -O1)
set_source_files_properties(src/cli/commands/fit.cpp src/cli/fit/least_squares.cpp PROPERTIES COMPILE_OPTIONS -O1)
target_link_libraries(suci_cli_internal PUBLIC suci_lua_internal ${LUA_LIBRARY}
                      PRIVATE CLI11::CLI11 fmt::fmt nlohmann_json::nlohmann_json ${CMAKE_DL_LIBS})
if(SUCI_HAS_SUNDIALS)
  target_sources(suci_cli_internal PRIVATE src/cli/study/arkode_trial.cpp)
  target_link_libraries(suci_cli_internal PRIVATE suci_host_model)
else()
  target_sources(suci_cli_internal PRIVATE src/cli/study/no_arkode.cpp)
endif()
suci_build_quickly(suci_cli_internal)

add_executable(suci_program src/cli/main.cpp)
set_target_properties(suci_program PROPERTIES OUTPUT_NAME suci INSTALL_RPATH "")
target_include_directories(suci_program PRIVATE src)
target_link_libraries(suci_program PRIVATE suci_cli_internal)
install(TARGETS suci_program)
