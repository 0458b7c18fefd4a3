cmake_minimum_required(VERSION 3.21)
project(fetching_user CXX)

# The core alone, which needs only Eigen.
foreach(part SUITESPARSE SPECTRA OPENMP LUA SUNDIALS PETSC CLI)
  set(SUCI_WITH_${part} OFF CACHE STRING "")
endforeach()
include(FetchContent)
FetchContent_Declare(suci GIT_REPOSITORY "${REPOSITORY}" GIT_TAG main)
FetchContent_MakeAvailable(suci)

add_executable(user ${suci_SOURCE_DIR}/examples/pendulum.cpp)
target_link_libraries(user PRIVATE suci::core)
add_executable(sparse_user sparse_user.cpp)
target_link_libraries(sparse_user PRIVATE suci::core)
