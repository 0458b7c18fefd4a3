cmake_minimum_required(VERSION 3.21)
project(cpp_user CXX)
find_package(suci 1.0 REQUIRED COMPONENTS io)
add_executable(user ${EXAMPLES}/pendulum.cpp)
# Other vector flags than the library's must not matter.
target_compile_options(user PRIVATE -march=native)
target_link_libraries(user PRIVATE suci::io)
