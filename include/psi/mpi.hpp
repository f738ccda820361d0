#pragma once

/// Divides the subproblems among MPI's ranks. Link to psi::mpi, and start the program with mpirun.
///
///   auto result = psi::solve(system, psi::alc{.execution = psi::mpi{}});
///   if (psi::mpi{}.rank() == 0) std::cout << result;
///
/// Every rank makes the same call with the same design, and gets the same result.

#include <memory>

#include <psi/execution/rank_executor.hpp>
#include <psi/psi.hpp>

namespace psi {

struct mpi {
  MPI_Comm communicator = MPI_COMM_WORLD;

  int rank() const {
    detail::mpi_lifetime::start();
    int found = 0;
    MPI_Comm_rank(communicator, &found);
    return found;
  }

  operator execution() const {  // NOLINT(google-explicit-constructor)
    static constexpr detail::rank_support support{detail::divide_among_ranks<detail::problem>,
                                                  detail::drive_on_ranks<detail::problem>};
    detail::mpi_lifetime::start();
    return {[](int handle) -> std::unique_ptr<detail::executor> {
              return std::make_unique<detail::rank_executor>(MPI_Comm_f2c(handle));
            },
            MPI_Comm_c2f(communicator), &support};
  }
};

}  // namespace psi
