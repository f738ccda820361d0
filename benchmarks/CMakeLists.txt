psi_find_library(psi_benchmark HEADER benchmark/benchmark.h LIBRARY benchmark PACKAGES libbenchmark-dev libbenchmark1debian)
psi_find_library(psi_nlopt HEADER nlopt.h LIBRARY nlopt PACKAGES libnlopt-dev libnlopt0)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
foreach(source IN LISTS sources)
  cmake_path(GET source STEM name)
  add_executable(benchmark_${name} EXCLUDE_FROM_ALL ${source})
  target_link_libraries(benchmark_${name} PRIVATE psi_models psi_benchmark psi_nlopt)
endforeach()
