// The mast and the motor family of 10,000 components, on all ranks beside one.

#include <algorithm>
#include <cmath>
#include <cstdio>

#include <psi/mpi.hpp>

#include "models/chain.hpp"
#include "models/family.hpp"

namespace {

template <class Design>
bool compare(const char* name, const Design& design) {
  const bool first = psi::mpi{}.rank() == 0;
  psi::outcome alone;
  psi::outcome together;
  double one = psi::inf;
  double all = psi::inf;
  for (int repetition = 0; repetition < 3; ++repetition) {
    const double began = MPI_Wtime();
    if (first) alone = psi::solve(design);
    MPI_Barrier(MPI_COMM_WORLD);
    const double between = MPI_Wtime();
    together = psi::solve(design, psi::alc{.execution = psi::mpi{}});
    one = std::min(one, between - began);
    all = std::min(all, MPI_Wtime() - between);
  }
  if (!first) return true;
  const double difference = std::abs(together.objective / alone.objective - 1);
  std::printf(
      "%s: one rank %.3f s, %d sweeps; all ranks %.3f s, %d sweeps; ratio %.3g; objectives differ by %.1e\n",
      name, one, alone.sweeps, all, together.sweeps, one / all, difference);
  return alone.converged() && together.converged() && difference < 1e-7;
}

}  // namespace

int main() {
  const bool mast = compare("mast", chain::with_segments(10'000));
  return compare("family", family::with_motors(10'000)) && mast ? 0 : 1;
}
