suci_internal_library(
  suci_core_internal
  src/linear/banded.cpp
  src/linear/dense.cpp
  src/linear/linear_solver.cpp
  src/linear/sparse.cpp
  src/linear/tridiagonal.cpp
  src/method/catalog.cpp
  src/method/embedding.cpp
  src/method/extended.cpp
  src/method/order.cpp
  src/method/spectrum.cpp
  src/method/suci_family.cpp
  src/model/assembly.cpp
  src/model/continuation.cpp
  src/model/differences.cpp
  src/model/force_set.cpp
  src/model/highest_frequency.cpp
  src/model/model.cpp
  src/model/modes.cpp
  src/model/piecewise_signal.cpp
  src/model/system.cpp
  src/model/validate.cpp
  src/output/recorder.cpp
  src/stepping/alpha_scheme.cpp
  src/stepping/balance.cpp
  src/stepping/condensed.cpp
  src/stepping/consistency.cpp
  src/stepping/controller.cpp
  src/stepping/energy_account.cpp
  src/stepping/error_estimator.cpp
  src/stepping/event_locator.cpp
  src/stepping/integrator.cpp
  src/stepping/kernels.cpp
  src/stepping/model_solver.cpp
  src/stepping/newton.cpp
  src/stepping/stage_loop.cpp
  src/stepping/step_planner.cpp
  src/stepping/stepper.cpp
  src/support/text.cpp)
target_include_directories(suci_core_internal PUBLIC include)
target_link_libraries(suci_core_internal PUBLIC Eigen3::Eigen)
set(solver_libraries)
if(SUCI_HAS_SUITESPARSE)
  set(solver_libraries ${CHOLMOD_LIBRARY} ${UMFPACK_LIBRARY})
  target_sources(suci_core_internal PRIVATE src/linear/suitesparse.cpp src/linear/supernodal.cpp)
  target_include_directories(suci_core_internal SYSTEM PRIVATE ${SUITESPARSE_INCLUDE_DIR})
  target_link_libraries(suci_core_internal PRIVATE ${solver_libraries})
else()
  target_sources(suci_core_internal PRIVATE src/linear/eigen_sparse.cpp)
endif()
if(SUCI_HAS_SPECTRA)
  set_source_files_properties(src/model/modes.cpp PROPERTIES COMPILE_DEFINITIONS SUCI_WITH_SPECTRA)
  target_include_directories(suci_core_internal SYSTEM PRIVATE ${SPECTRA_INCLUDE_DIR})
endif()

suci_public_library(core suci $<TARGET_OBJECTS:suci_core_internal>)
target_link_libraries(suci_core PUBLIC Eigen3::Eigen PRIVATE ${solver_libraries})
target_compile_features(suci_core PUBLIC cxx_std_17)
suci_export_cxx(suci_core Integrator Model add_rayleigh_damping integrate lowest_frequencies make_tableau
                parse_nodes rayleigh_from_ratio sampled_signal)

suci_internal_library(
  suci_io_internal
  src/io/calculix.cpp
  src/io/checkpoint.cpp
  src/io/harwell_boeing.cpp
  src/io/matrix_entries.cpp
  src/io/matrix_file.cpp
  src/io/matrix_market.cpp
  src/io/number_reader.cpp
  src/io/record.cpp
  src/io/text_file.cpp)
target_link_libraries(suci_io_internal PUBLIC suci_core_internal)

suci_public_library(io suci_io $<TARGET_OBJECTS:suci_io_internal>)
target_link_libraries(suci_io PUBLIC suci_core)
suci_export_cxx(suci_io ground_acceleration read_calculix_dofs read_matrix read_record)

if(SUCI_HAS_SUNDIALS)
  suci_public_library(
    arkode suci_arkode
    src/arkode/inner_stepper.cpp
    src/arkode/problem.cpp
    src/arkode/stepper_api.cpp
    src/arkode/sun_newton.cpp
    src/arkode/sun_stepper.cpp
    src/arkode/tables.cpp)
  target_include_directories(suci_arkode SYSTEM PUBLIC ${SUCI_SUNDIALS_INCLUDES})
  target_link_libraries(suci_arkode PUBLIC ${SUCI_SUNDIALS_LIBRARIES} PRIVATE suci_core_internal)
  suci_export_only(suci_arkode SUCI* suci_private_set_error)

  suci_internal_library(suci_host_model src/arkode/host_model.cpp)
  target_link_libraries(suci_host_model PUBLIC suci_core_internal suci_sundials)
endif()
