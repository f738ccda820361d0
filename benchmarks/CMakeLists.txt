psi_find_library(psi_benchmark HEADER benchmark/benchmark.h LIBRARY benchmark PACKAGES libbenchmark-dev libbenchmark1debian)
psi_find_library(psi_nlopt_peer HEADER nlopt.h LIBRARY nlopt PACKAGES libnlopt-dev libnlopt0)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/grids.cpp$") # grids.sh chooses its Ipopt
foreach(source IN LISTS sources)
  cmake_path(GET source STEM name)
  psi_add_program(benchmark_${name} ${source} psi_models psi_benchmark psi_nlopt_peer)
endforeach()
