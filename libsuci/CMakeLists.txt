suci_internal_library(
  suci_core_internal
  src/core/analysis/complex_modes.cpp
  src/core/analysis/damping.cpp
  src/core/analysis/evaluator.cpp
  src/core/analysis/highest_frequency.cpp
  src/core/analysis/linearization.cpp
  src/core/analysis/mode_search.cpp
  src/core/analysis/pencil.cpp
  src/core/analysis/small_motions.cpp
  src/core/analysis/stable_step.cpp
  src/core/baselines/central_difference.cpp
  src/core/baselines/complex_trapezoid.cpp
  src/core/baselines/weighted_stages.cpp
  src/core/driver/diagnosis.cpp
  src/core/driver/driver.cpp
  src/core/driver/integrator.cpp
  src/core/driver/migration.cpp
  src/core/driver/settings.cpp
  src/core/driver/step_planner.cpp
  src/core/judges/contact_guard.cpp
  src/core/judges/controller.cpp
  src/core/judges/deformation.cpp
  src/core/judges/error_control.cpp
  src/core/judges/error_estimator.cpp
  src/core/judges/event_locator.cpp
  src/core/judges/input_survey.cpp
  src/core/judges/kink_guard.cpp
  src/core/judges/load_watch.cpp
  src/core/judges/looks.cpp
  src/core/judges/resolution.cpp
  src/core/judges/rounding.cpp
  src/core/judges/step_watch.cpp
  src/core/judges/switch_locator.cpp
  src/core/judges/tolerance.cpp
  src/core/linear/banded.cpp
  src/core/linear/dense.cpp
  src/core/linear/linear_solver.cpp
  src/core/linear/matrix_product.cpp
  src/core/linear/null_space.cpp
  src/core/linear/outside.cpp
  src/core/linear/small_lu.cpp
  src/core/linear/sparse.cpp
  src/core/linear/tile_lu.cpp
  src/core/linear/tridiagonal.cpp
  src/core/method/baselines.cpp
  src/core/method/catalog.cpp
  src/core/method/embedding.cpp
  src/core/method/extended.cpp
  src/core/method/order.cpp
  src/core/method/reconstructions.cpp
  src/core/method/spectrum.cpp
  src/core/method/suci_family.cpp
  src/core/model/assembly.cpp
  src/core/model/context.cpp
  src/core/model/continuation.cpp
  src/core/model/differenced_groups.cpp
  src/core/model/differences.cpp
  src/core/model/force_set.cpp
  src/core/model/inputs.cpp
  src/core/model/jump_search.cpp
  src/core/model/measure_set.cpp
  src/core/model/mechanism.cpp
  src/core/model/model.cpp
  src/core/model/parts.cpp
  src/core/model/piecewise_signal.cpp
  src/core/model/richardson.cpp
  src/core/model/row_tiles.cpp
  src/core/model/smooth_window.cpp
  src/core/model/stage_fit.cpp
  src/core/model/system.cpp
  src/core/model/system_mechanism.cpp
  src/core/model/validate.cpp
  src/core/output/peaks.cpp
  src/core/output/recorder.cpp
  src/core/scheme/alpha_scheme.cpp
  src/core/scheme/dense_output.cpp
  src/core/scheme/kernels.cpp
  src/core/scheme/stage_loop.cpp
  src/core/simulation/comparison.cpp
  src/core/analysis/reduction.cpp
  src/core/sensitivity/derivatives.cpp
  src/core/sensitivity/replay.cpp
  src/core/sensitivity/sensitivities.cpp
  src/core/simulation/halved_run.cpp
  src/core/simulation/option_table.cpp
  src/core/simulation/refinement.cpp
  src/core/simulation/run_error.cpp
  src/core/simulation/run_settings.cpp
  src/core/simulation/simulation.cpp
  src/core/solver/bracketing_search.cpp
  src/core/solver/condensed.cpp
  src/core/solver/line_search.cpp
  src/core/solver/mechanism_matrix.cpp
  src/core/solver/mechanism_solver.cpp
  src/core/solver/model_solver.cpp
  src/core/solver/newton.cpp
  src/core/solver/projection.cpp
  src/core/solver/reuse_policy.cpp
  src/core/solver/sparse_products.cpp
  src/core/solver/stage_equation.cpp
  src/core/solver/tiled_matrix.cpp
  src/core/start/balance.cpp
  src/core/start/consistency.cpp
  src/core/start/mechanism_start.cpp
  src/core/start/metric.cpp
  src/core/statics/equilibrium.cpp
  src/core/statics/load_path.cpp
  src/core/statics/mixed_form.cpp
  src/core/statics/static_equation.cpp
  src/core/stepping/energy_account.cpp
  src/core/stepping/path_work.cpp
  src/core/stepping/quasi_static.cpp
  src/core/stepping/stepper.cpp
  src/core/support/diagnostic.cpp
  src/core/support/memory.cpp
  src/core/support/text.cpp
  src/core/support/threads.cpp)
target_include_directories(suci_core_internal PUBLIC include)
target_link_libraries(suci_core_internal PUBLIC Eigen3::Eigen)
set(solver_libraries)
if(SUCI_HAS_SUITESPARSE)
  set(solver_libraries ${CHOLMOD_LIBRARY} ${UMFPACK_LIBRARY})
  target_sources(suci_core_internal PRIVATE src/core/linear/suitesparse.cpp src/core/linear/supernodal.cpp
                                            src/core/linear/rough_factor.cpp)
  target_include_directories(suci_core_internal SYSTEM PRIVATE ${SUITESPARSE_INCLUDE_DIR})
  target_link_libraries(suci_core_internal PRIVATE ${solver_libraries})
else()
  target_sources(suci_core_internal PRIVATE src/core/linear/eigen_sparse.cpp)
endif()
if(SUCI_HAS_OPENMP)
  set_source_files_properties(src/core/support/threads.cpp PROPERTIES COMPILE_OPTIONS "${OpenMP_CXX_FLAGS}")
  target_link_libraries(suci_core_internal PRIVATE ${OpenMP_CXX_LIBRARIES})
  list(APPEND solver_libraries ${OpenMP_CXX_LIBRARIES})
endif()
# Vectors along a row would each lie across two that were just stored, which stalls.
set_source_files_properties(src/core/linear/banded.cpp PROPERTIES COMPILE_OPTIONS -fno-tree-vectorize)
if(SUCI_HAS_SPECTRA)
  set_source_files_properties(src/core/analysis/complex_modes.cpp src/core/analysis/mode_search.cpp
                              PROPERTIES COMPILE_DEFINITIONS SUCI_WITH_SPECTRA)
  target_include_directories(suci_core_internal SYSTEM PRIVATE ${SPECTRA_INCLUDE_DIR})
endif()
# Eigen's eigensolvers take minutes to optimize fully, and the time goes to the sparse solves anyway.
set_source_files_properties(src/core/analysis/complex_modes.cpp src/core/analysis/mode_search.cpp src/core/method/spectrum.cpp
                            src/core/method/extended.cpp PROPERTIES COMPILE_OPTIONS -O1)
suci_build_quickly(suci_core_internal)

suci_public_library(core suci 3 $<TARGET_OBJECTS:suci_core_internal>)
target_link_libraries(suci_core PUBLIC Eigen3::Eigen PRIVATE ${solver_libraries})
target_compile_features(suci_core PUBLIC cxx_std_17)
suci_export_cxx(suci_core Diagnostic Error Integrator Model Terms add_modal_damping add_rayleigh_damping integrate lowest_frequencies
                lowest_modes make_tableau name_of parse_nodes rayleigh_from_ratio sampled_signal verify)

suci_internal_library(
  suci_io_internal
  src/io/checkpoint.cpp
  src/io/deck.cpp
  src/io/deck_restraints.cpp
  src/io/fields.cpp
  src/io/matrices/abaqus.cpp
  src/io/matrices/ansys.cpp
  src/io/matrices/calculix.cpp
  src/io/matrices/dmig.cpp
  src/io/matrices/harwell_boeing.cpp
  src/io/matrices/matrix_entries.cpp
  src/io/matrices/matrix_file.cpp
  src/io/matrices/matrix_market.cpp
  src/io/matrices/named_entries.cpp
  src/io/matrices/op4.cpp
  src/io/matrices/op4_binary.cpp
  src/io/matrices/plain_matrix.cpp
  src/io/mesh.cpp
  src/io/number_reader.cpp
  src/io/tables/cell_table.cpp
  src/io/tables/splitter.cpp
  src/io/tables/stamps.cpp
  src/io/tables/text_table.cpp
  src/io/records/columns.cpp
  src/io/records/cosmos.cpp
  src/io/records/csmip.cpp
  src/io/records/esm.cpp
  src/io/records/headed_columns.cpp
  src/io/records/knet.cpp
  src/io/records/motion.cpp
  src/io/records/peer.cpp
  src/io/records/record.cpp
  src/io/records/rows.cpp
  src/io/records/sampling.cpp
  src/io/records/uff.cpp
  src/io/records/units.cpp
  src/io/text_file.cpp)
target_link_libraries(suci_io_internal PUBLIC suci_core_internal)
suci_build_quickly(suci_io_internal)

suci_public_library(io suci_io 3 $<TARGET_OBJECTS:suci_io_internal> src/core/support/text.cpp)
target_include_directories(suci_io PRIVATE internal)
target_link_libraries(suci_io PUBLIC suci_core)
suci_export_cxx(suci_io ground_acceleration read_calculix_dofs read_matrix read_matrix_file read_record
                support_motion)

if(SUCI_HAS_SUNDIALS)
  suci_public_library(
    arkode suci_arkode 1
    src/arkode/fast_stepper.cpp
    src/arkode/inner_stepper.cpp
    src/arkode/problem.cpp
    src/arkode/stepper_api.cpp
    src/arkode/sun_newton.cpp
    src/arkode/sun_stepper.cpp
    src/arkode/tables.cpp)
  target_include_directories(suci_arkode SYSTEM PUBLIC ${SUCI_SUNDIALS_INCLUDES})
  target_link_libraries(suci_arkode PUBLIC ${SUCI_SUNDIALS_LIBRARIES} PRIVATE suci_core_internal)
  suci_build_quickly(suci_arkode NO_SHARED_HEADER)
  suci_export_only(suci_arkode SUCI* suci_private_set_error)

  suci_internal_library(
    suci_host_model
    src/arkode/arkode_method.cpp
    src/arkode/first_order_form.cpp
    src/arkode/host_model.cpp
    src/arkode/host_run.cpp
    src/arkode/mechanism_method.cpp
    src/arkode/structure_method.cpp)
  target_link_libraries(suci_host_model PUBLIC suci_core_internal suci_sundials ${SUNDIALS_sunlinsolklu_LIBRARY})
  suci_build_quickly(suci_host_model NO_SHARED_HEADER)
endif()
