# The package is whole in build/python, and is installed only into a wheel.
set(package ${PROJECT_BINARY_DIR}/python/suci)
file(GLOB files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/suci suci/*.py suci/*.pyi suci/py.typed)
foreach(file ${files})
  configure_file(suci/${file} ${package}/${file} COPYONLY)
endforeach()

Python_add_library(suci_python MODULE WITH_SOABI src/python/arrays.cpp src/python/data.cpp src/python/module.cpp
                   src/python/problem.cpp src/python/recording.cpp src/python/run.cpp src/python/source.cpp src/python/terms.cpp)
set_target_properties(suci_python PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package})
target_include_directories(suci_python PRIVATE src)
target_include_directories(suci_python SYSTEM PRIVATE ${PYBIND11_INCLUDE_DIR})
target_compile_definitions(suci_python PRIVATE SUCI_VERSION="${PROJECT_VERSION}")
target_link_libraries(suci_python PRIVATE suci_lua_internal ${LUA_LIBRARY})
suci_export_only(suci_python PyInit__core)
suci_build_quickly(suci_python NO_SHARED_HEADER)
