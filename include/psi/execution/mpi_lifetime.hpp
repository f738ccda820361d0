#pragma once

/// Starts MPI unless the program has, and then ends it at exit.
///
/// A rank that exits would wait in MPI_Finalize while the others wait for it in a solve. So each rank that
/// begins a solve tells the next one, and a rank that hears this at its exit ends the job.

#include <atomic>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <stdexcept>
#include <thread>

#include <mpi.h>

namespace psi::detail {

class mpi_lifetime {
 public:
  static void start() {
    int started = 0;
    MPI_Initialized(&started);
    if (started != 0) return;
    MPI_Init(nullptr, nullptr);
    if (MPI_Initialized(&started); started == 0) {
      throw std::runtime_error(
          "psi: MPI_Init did not start MPI, so another library stands in for it, as the sequential MUMPS of "
          "Ipopt "
          "does; link MPI's libraries before Ipopt's");
    }
    MPI_Comm_dup(MPI_COMM_WORLD, &world_);
    std::atexit(end);
  }

  static void begin_solve(MPI_Comm among, int rank, int ranks) {
    if (ranks == 1 || world_ == MPI_COMM_NULL) return;
    MPI_Sendrecv(nullptr, 0, MPI_BYTE, in_world(among, (rank + 1) % ranks), 0, nullptr, 0, MPI_BYTE,
                 in_world(among, (rank + ranks - 1) % ranks), 0, world_, MPI_STATUS_IGNORE);
    ++solves_;
  }

  static void end_solve(int ranks) { solves_ -= ranks == 1 || world_ == MPI_COMM_NULL ? 0 : 1; }

 private:
  static int in_world(MPI_Comm among, int rank) {
    MPI_Group own = MPI_GROUP_NULL;
    MPI_Group all = MPI_GROUP_NULL;
    MPI_Comm_group(among, &own);
    MPI_Comm_group(world_, &all);
    int found = 0;
    MPI_Group_translate_ranks(own, 1, &rank, all, &found);
    MPI_Group_free(&own);
    MPI_Group_free(&all);
    return found;
  }

  static void end() {
    int done = 0;
    if (MPI_Finalized(&done); done != 0) return;
    MPI_Request all_exit = MPI_REQUEST_NULL;
    MPI_Ibarrier(world_, &all_exit);
    for (int is_awaited = solves_; done == 0;
         MPI_Iprobe(MPI_ANY_SOURCE, 0, world_, &is_awaited, MPI_STATUS_IGNORE)) {
      if (is_awaited != 0) {
        std::fputs("psi: a rank has exited while others need it for a solve\n", stderr);
        MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
      }
      MPI_Test(&all_exit, &done, MPI_STATUS_IGNORE);
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
    MPI_Finalize();
  }

  static inline MPI_Comm world_ = MPI_COMM_NULL;  // a copy, if psi has started MPI
  static inline std::atomic<int> solves_ = 0;
};

}  // namespace psi::detail
