// The scaling study of Liu, Azarm and Chopra on the chain of masses, from 5 to 1,000, beside the centralised
// solve.

#include "models/codesign.hpp"

#include <cmath>
#include <cstdio>
#include <string>

#include <psi/codesign.hpp>

#include "comparison.hpp"

namespace {

std::string label(const char* what, int masses) {
  return std::string(what).append(" ").append(std::to_string(masses));
}

}  // namespace

int main(int argc, char** argv) {
  comparison times;
  times.repetitions = 1;
  std::map<std::string, psi::codesign_outcome> found;
  const auto add = [&](const char* what, int masses, psi::strategy strategy) {
    times.add(label(what, masses), [=, &found, chain = plants::chain_of(masses)] {
      found[label(what, masses)] =
          psi::solve(chain, psi::codesign{.horizon = 5, .strategy = strategy, .samples = 1});
      verify(found[label(what, masses)].converged(), label(what, masses));
    });
  };
  const std::vector sizes{5, 10, 20, 50, 100, 300, 1000};
  for (const int masses : sizes) {
    add("control", masses, psi::strategy::control_only);
    add("co-design", masses, psi::strategy::decentralised);
    if (masses <= 100) add("centralised", masses, psi::strategy::centralised);
  }
  times.run(argc, argv);
  for (const int masses : sizes) {
    const psi::codesign_outcome& whole = found[label("co-design", masses)];
    std::printf("N = %4d: control %.4f s, %d iterations; co-design %.3f s, %d sweeps, objective %.10g",
                masses, times.seconds(label("control", masses)),
                found[label("control", masses)].control_iterations, times.seconds(label("co-design", masses)),
                whole.sweeps, whole.objective);
    if (masses <= 100) {
      const double central = times.seconds(label("centralised", masses));
      std::printf("; centralised %.3f s, ratio %.3g, objective %.10g", central,
                  central / times.seconds(label("co-design", masses)),
                  found[label("centralised", masses)].objective);
    }
    std::printf("\n");
  }
  for (const char* what : {"control", "co-design"}) {
    for (const auto& [from, to] : {std::pair(5, 100), {100, 1000}, {5, 1000}}) {
      std::printf("%s from %d to %d: exponent %.2f\n", what, from, to,
                  std::log(times.seconds(label(what, to)) / times.seconds(label(what, from))) /
                      std::log(1.0 * to / from));
    }
  }
}
