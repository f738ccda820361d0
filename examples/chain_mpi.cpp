// The mast on MPI. examples/run chain_mpi [N] builds it and runs one rank; then:
//
//   mpirun -n 2 build/examples/chain_mpi 1000

#include <iostream>

#include <psi/mpi.hpp>

#include "example.hpp"
#include "models/chain.hpp"

int main(int argc, char** argv) {
  if (psi::mpi{}.rank() != 0) std::cout.setstate(std::ios::failbit);
  return run_example(chain::with_segments(count_from(argc, argv, 1000)), 1, argv,
                     psi::alc{.execution = psi::mpi{}});
}
