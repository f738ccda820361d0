// Optimal power flow on MATPOWER files, by the default method and by Ipopt. benchmarks/grids.sh builds it.

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <ctime>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include <IpoptConfig.h>

#include <psi/psi.hpp>

#include "grid_for_ipopt.hpp"
#include "measures.hpp"
#include "support/matpower.hpp"

namespace {

constexpr double tolerance = 1e-6;

template <class Work>
void keep_fastest(double& seconds, Work work) {
  const std::clock_t began = std::clock();
  work();
  seconds = std::min(seconds, static_cast<double>(std::clock() - began) / CLOCKS_PER_SEC);
}

void compare(const std::filesystem::path& file) {
  const grid::Grid design = matpower::read_file(file);
  const double our_bytes = peak_bytes([&] { psi::solve(design); });
  const double their_bytes = peak_bytes([&] { grid_for_ipopt(design, tolerance); });
  // In a child, so that the next grid's peaks do not start from this one's heap.
  const double status = peak_bytes([&] {
    double ours = psi::inf;
    double theirs = psi::inf;
    for (int left = design.bus.size() < 1000 ? 9 : 3; left-- > 0;) {
      psi::outcome result;
      std::optional<grid_for_ipopt> peer;
      keep_fastest(ours, [&] { result = psi::solve(design); });
      keep_fastest(theirs, [&] { peer.emplace(design, tolerance); });
      verify(result.converged(), file.stem().string() + ": " + result.message);
      verify(!peer->solved || std::abs(result.objective / peer->objective - 1) < 10 * tolerance,
             "Ipopt found " + std::to_string(peer->objective));
      if (left > 0) continue;
      std::printf("%-30s %14.9g %4d %4d%c %8.4f %8.4f %6.3f %5.0f %5.0f\n", file.stem().c_str(),
                  result.objective, result.sweeps, peer->iterations, peer->solved ? ' ' : '!', ours, theirs,
                  ours / theirs, our_bytes / 1e6, their_bytes / 1e6);
    }
    std::fflush(stdout);
  });
  verify(!std::isnan(status), file.string());
}

}  // namespace

int main(int argc, char** argv) {
  std::vector<std::filesystem::path> files(argv + 1, argv + argc);
  std::ranges::sort(files, {}, [](const auto& file) { return std::filesystem::file_size(file); });
  std::printf(
      "Each pair is psi, then Ipopt %s with MUMPS; a ! marks its failure. HSL's solvers are said to make it "
      "2 to 6 times faster.\n",
      IPOPT_VERSION);
  std::printf("%-30s %14s %10s %17s %6s %11s\n", "", "objective", "iterations", "CPU seconds", "ratio",
              "peak MB");
  for (const std::filesystem::path& file : files) compare(file);
}
