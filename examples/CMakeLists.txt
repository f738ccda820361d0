# The models live once, here; tests and benchmarks include them as "models/NAME.hpp".
add_library(psi_models INTERFACE)
target_include_directories(psi_models INTERFACE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(psi_models INTERFACE psi::psi)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
foreach(source IN LISTS sources)
  cmake_path(GET source STEM name)
  psi_add_program(${name} ${source} psi_models)
endforeach()
