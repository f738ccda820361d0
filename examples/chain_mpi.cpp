// The mast on MPI. examples/run chain_mpi [N] builds it and runs one rank; then:
//
//   mpirun -n 2 build/examples/chain_mpi 1000

#include <iostream>

#include <psi/mpi.hpp>

#include "example.hpp"
#include "models/chain.hpp"

int main(int argc, char** argv) {
  if (psi::mpi{}.rank() != 0) std::cout.setstate(std::ios::failbit);
  arguments given(argc, argv, 1);
  if (psi::mpi{}.rank() != 0) {
    given.report.clear();
    given.progress = false;
  }
  return run_example(chain::with_segments(given.count(1000)), given, psi::alc{.execution = psi::mpi{}});
}
