suci_public_library(petsc suci_petsc 1 src/petsc_plugin/arkimex.cpp src/petsc_plugin/consistent_start.cpp
                    src/petsc_plugin/host_events.cpp src/petsc_plugin/register.cpp src/petsc_plugin/snes_stage.cpp
                    src/petsc_plugin/stepper.cpp)
target_include_directories(suci_petsc PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_include_directories(suci_petsc SYSTEM PUBLIC ${PETSC_INCLUDE_DIRS} ${MPI_C_INCLUDE_DIRS})
target_link_libraries(suci_petsc PUBLIC ${PETSC_LINK_LIBRARIES} ${MPI_C_LIBRARIES} PRIVATE suci_core_internal)
# PETSc closes its libraries before it has dropped every pointer into them.
target_link_options(suci_petsc PRIVATE LINKER:-z,nodelete)
suci_export_only(suci_petsc SUCIPetscRegister TSSUCISetMethod TSSUCIInterpolate PetscDLLibraryRegister_suci_petsc)
install(FILES include/suci/petsc.h DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/suci COMPONENT petsc)

# The program loads this for --solver petsc, so that it needs neither PETSc nor MPI itself.
add_library(suci_petsc_solver MODULE src/petsc_solver/service.cpp src/petsc_solver/shared_system.cpp)
set_target_properties(suci_petsc_solver PROPERTIES PREFIX "" OUTPUT_NAME petsc_solver
                                                   LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/suci)
target_compile_definitions(suci_petsc_solver PRIVATE SUCI_VERSION="${PROJECT_VERSION}")
target_include_directories(suci_petsc_solver PRIVATE src ${PROJECT_SOURCE_DIR}/libsuci/internal)
target_include_directories(suci_petsc_solver SYSTEM PRIVATE ${PETSC_INCLUDE_DIRS} ${MPI_C_INCLUDE_DIRS})
target_link_libraries(suci_petsc_solver PRIVATE ${PETSC_LINK_LIBRARIES} ${MPI_C_LIBRARIES})
suci_export_only(suci_petsc_solver suci_private_petsc_solver)
install(TARGETS suci_petsc_solver DESTINATION ${CMAKE_INSTALL_LIBDIR}/suci COMPONENT petsc)
if(TARGET suci_program)
  add_dependencies(suci_program suci_petsc_solver)
endif()
