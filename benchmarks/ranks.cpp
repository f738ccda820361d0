// The mast and the motor family on MPI's ranks, under ALC. ranks.sh starts it.
//
//   benchmark_ranks                the time of all ranks beside that of one, at 10,000 components
//   benchmark_ranks mast|family    what the busiest rank takes, at 100,000

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <ctime>
#include <string_view>

#include <malloc.h>
#include <sys/resource.h>

#include <psi/mpi.hpp>

#include "models/chain.hpp"
#include "models/family.hpp"

namespace {

double cpu_seconds() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
}

struct {
  double seconds = 0;
  int reductions = 0, messages = 0;
} in_mpi;

template <class Call>
int timed(Call call) {
  const double began = cpu_seconds();
  const int code = call();
  in_mpi.seconds += cpu_seconds() - began;
  return code;
}

double peak_megabytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return 1024e-6 * static_cast<double>(usage.ru_maxrss);
}

double heap_megabytes() { return 1e-6 * static_cast<double>(mallinfo2().uordblks + mallinfo2().hblkhd); }

/// A copy shares the partition's names with the result, so those count as psi's.
template <class Design>
bool measure(const char* name, const Design& design) {
  const bool first = psi::mpi{}.rank() == 0;
  const double idle = peak_megabytes();
  const double began = cpu_seconds();
  const auto result = psi::solve(design, psi::alc{.execution = psi::mpi{}});
  std::array most{cpu_seconds() - began - in_mpi.seconds, peak_megabytes() - idle, 1.0 * in_mpi.messages};
  const double before = heap_megabytes();
  const auto copy = result;  // NOLINT(performance-unnecessary-copy-initialization)
  const double of_result = heap_megabytes() - before;
  int ranks = 0;
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  PMPI_Allreduce(MPI_IN_PLACE, most.data(), most.size(), MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
  if (first) {
    std::printf("%s on %d: %.2f s outside MPI, %.0f MB beyond the design and a result of %.0f MB; ", name,
                ranks, most[0], most[1] - of_result, of_result);
    std::printf("%d sweeps, each with %.1f reductions and %.1f messages; objective %.8g\n", copy.sweeps,
                1.0 * in_mpi.reductions / copy.sweeps, most[2] / copy.sweeps, copy.objective);
  }
  return result.converged();
}

template <class Design>
bool compare(const char* name, const Design& design) {
  const bool first = psi::mpi{}.rank() == 0;
  psi::outcome alone;
  psi::outcome together;
  double one = psi::inf;
  double all = psi::inf;
  for (int repetition = 0; repetition < 5; ++repetition) {
    const double began = MPI_Wtime();
    if (first) alone = psi::solve(design, psi::alc{});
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

// MPI's profiling interface: the calls in which a rank waits, and those that are counted.
// NOLINTBEGIN(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)
int MPI_Allreduce(const void* from, void* into, int count, MPI_Datatype type, MPI_Op how, MPI_Comm among) {
  ++in_mpi.reductions;
  return timed([&] { return PMPI_Allreduce(from, into, count, type, how, among); });
}

int MPI_Allgatherv(const void* own, int count, MPI_Datatype type, void* all, const int* counts,
                   const int* starts, MPI_Datatype same, MPI_Comm among) {
  return timed([&] { return PMPI_Allgatherv(own, count, type, all, counts, starts, same, among); });
}

int MPI_Isend(const void* numbers, int count, MPI_Datatype type, int to, int tag, MPI_Comm among,
              MPI_Request* request) {
  ++in_mpi.messages;
  return PMPI_Isend(numbers, count, type, to, tag, among, request);
}

int MPI_Waitall(int count, MPI_Request* requests, MPI_Status* statuses) {
  return timed([&] { return PMPI_Waitall(count, requests, statuses); });
}

int MPI_Comm_dup(MPI_Comm of, MPI_Comm* copy) {
  return timed([&] { return PMPI_Comm_dup(of, copy); });
}
// NOLINTEND(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)

int main(int argc, char** argv) {
  const std::string_view model = argc > 1 ? argv[1] : "";
  if (model == "mast") return measure("mast", chain::with_segments(100'000)) ? 0 : 1;
  if (model == "family") return measure("family", family::with_motors(100'000)) ? 0 : 1;
  const bool mast = compare("mast", chain::with_segments(10'000));
  return compare("family", family::with_motors(10'000)) && mast ? 0 : 1;
}
