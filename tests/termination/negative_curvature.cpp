// A bar of the radius zero has no slope, whether it would pay or not.

#include <numbers>

#include <catch2/catch.hpp>

#include "fixtures/catalogue.hpp"
#include "fixtures/small.hpp"

using namespace support;
using std::numbers::pi;

namespace {

constexpr double strength = 2.5e8;

/// Two bars side by side carry a load. The first is 2 m long and carries all of it at the start; the second
/// has what is left of a radius. Each has a radius and a force, and the joint has copies of the forces.
sketch bars(double load, double length, double rest) {
  const double radius = std::sqrt(load / strength / pi);
  const auto mass = [](double l) { return [=](auto r) { return 7850 * pi * r * r * l; }; };
  const auto stress = [](auto r, auto force) { return force - strength * pi * r * r; };
  const double residue = rest * rest * load;
  return {{{0, 0, psi::inf, radius},
           {0, 0, psi::inf, load},
           {1, 0, psi::inf, rest * radius},
           {1, 0, psi::inf, residue},
           free_in(2, load),
           free_in(2, residue)},
          {minimise(mass(2), 0), at_most_zero(stress, 0, 1), minimise(mass(length), 2),
           at_most_zero(stress, 2, 3), zero([=](auto a, auto b) { return a + b - load; }, 4, 5)},
          {{1, 4}, {3, 5}}};
}

}  // namespace

TEST_CASE("a bar that has vanished comes back if it pays, and only then") {
  const double load = GENERATE(1e1, 1e5, 1e9);
  const double length = GENERATE(1.0, 1.8, 2.2);
  const double rest = GENERATE(1e-4, 1e-8, 1e-12, 1e-16);
  const assembled made(bars(load, length, rest));
  // The constraints are degenerate there, so a method may fail. None may be wrong.
  int solved = 0;
  for (const method& each : general_methods()) {
    const auto result = each.solve(made.problem);
    CAPTURE(each.name, load, length, std::log10(rest), result);
    solved += result.converged() ? 1 : 0;
    if (result.converged())
      CHECK(result.objective / (7850 * std::min(length, 2.0) * load / strength) == near(1, 1e-5));
  }
  CAPTURE(load, length, std::log10(rest));
  CHECK(solved > 0);
}
