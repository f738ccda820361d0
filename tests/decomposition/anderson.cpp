#include <catch2/catch.hpp>

#include <psi/decomposition/anderson.hpp>

#include "fixtures/sketch.hpp"

using namespace psi::detail;

namespace {

/// Iterates u <- fixed + rate (u - fixed) from zero. False if a mix was refused.
bool accelerates(const std::vector<double>& rate, const std::vector<double>& fixed, std::vector<double>& u) {
  const int n = count(rate);
  workspace memory;
  const halo_exchange whole;
  anderson mixer(n, n, whole, memory);
  u.assign(n, 0);
  std::vector<double> residual(n), move(n);
  for (int step = 0; step <= n; ++step) {
    for (const int i : range{0, n}) u[i] += residual[i] = (rate[i] - 1) * (u[i] - fixed[i]);
    mixer.remember(u.data(), residual.data());
    if (step == 0) continue;
    if (!mixer.extrapolate(move.data())) return false;
    for (const int i : range{0, n}) u[i] += move[i];
  }
  return true;
}

}  // namespace

TEST_CASE("Anderson's method solves a linear contraction in n + 1 steps, as GMRES does in n") {
  std::vector<double> u;
  REQUIRE(accelerates({0.9, 0.5, -0.4}, {1, -2, 3}, u));
  CHECK_THAT(u, Catch::Approx<double>({1, -2, 3}).margin(1e-8));
}

TEST_CASE("Anderson's method does not go back to a fixed point that repels") {
  std::vector<double> u;
  CHECK_FALSE(accelerates({1.5}, {1}, u));
}
