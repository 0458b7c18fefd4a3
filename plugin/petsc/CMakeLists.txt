suci_public_library(petsc suci_petsc 1 src/petsc_plugin/arkimex.cpp src/petsc_plugin/consistent_start.cpp
                    src/petsc_plugin/register.cpp src/petsc_plugin/snes_stage.cpp src/petsc_plugin/stepper.cpp)
target_include_directories(suci_petsc PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_include_directories(suci_petsc SYSTEM PUBLIC ${PETSC_INCLUDE_DIRS} ${MPI_C_INCLUDE_DIRS})
target_link_libraries(suci_petsc PUBLIC ${PETSC_LINK_LIBRARIES} ${MPI_C_LIBRARIES} PRIVATE suci_core_internal)
# PETSc closes its libraries before it has dropped every pointer into them.
target_link_options(suci_petsc PRIVATE LINKER:-z,nodelete)
suci_export_only(suci_petsc SUCIPetscRegister TSSUCISetMethod TSSUCIInterpolate PetscDLLibraryRegister_suci_petsc)
install(FILES include/suci/petsc.h DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/suci COMPONENT petsc)
