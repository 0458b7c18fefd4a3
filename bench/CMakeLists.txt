add_executable(bench_hand_chain hand_chain.cpp)
target_link_libraries(bench_hand_chain PRIVATE suci::core)
# The peer may use whatever this processor has.
target_compile_options(bench_hand_chain PRIVATE -O3 -march=native)

if(SUCI_HAS_SUITESPARSE)
  add_executable(bench_cholmod_solve cholmod_solve.cpp)
  target_include_directories(bench_cholmod_solve SYSTEM PRIVATE ${SUITESPARSE_INCLUDE_DIR})
  target_link_libraries(bench_cholmod_solve PRIVATE suci::io ${CHOLMOD_LIBRARY})
endif()
