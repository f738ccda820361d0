# The models live once, here; tests and benchmarks include them as "models/NAME.hpp".
add_library(psi_models INTERFACE)
target_include_directories(psi_models INTERFACE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(psi_models INTERFACE psi::compiled)

add_library(psi_example OBJECT EXCLUDE_FROM_ALL support/example.cpp)
target_link_libraries(psi_example PUBLIC psi_models)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
foreach(source IN LISTS sources)
  cmake_path(GET source STEM name)
  psi_add_program(${name} ${source} psi_example)
endforeach()

add_library(psi_matpower OBJECT EXCLUDE_FROM_ALL support/matpower.cpp)
target_link_libraries(psi_matpower PUBLIC psi_models)
target_link_libraries(grid PRIVATE psi_matpower)

add_executable(beam_code EXCLUDE_FROM_ALL support/beam_code.cpp)
add_dependencies(external beam_code)
target_compile_definitions(external PRIVATE BEAM_CODE="$<TARGET_FILE:beam_code>")
