#include <catch2/catch.hpp>

#include <psi/nlp/qp/sparse_qp_solver.hpp>

#include "fixtures/sketch.hpp"

using namespace psi::detail;

namespace {

saddle_qp random_matrix(support::random_numbers& random) {
  const int n = 2 + random.below(30);
  const int m = random.below(n / 2);
  saddle_qp qp;
  for (const int i : range{0, n}) {
    qp.pattern.push_back({i, i});
    qp.values.push_back(random.uniform(0.1, 2));
  }
  for (const int j : range{0, m}) {
    for (const int i : {j, m + random.below(n - m), m + random.below(n - m)}) {
      qp.pattern.push_back({n + j, i});
      qp.values.push_back(random.uniform(0.5, 1.5));
    }
  }
  qp.resize(n, m);
  return qp;
}

/// Draws a solution with its active set, and then the linear terms and bounds for which it is the solution.
std::vector<double> plant_solution(saddle_qp& qp, support::random_numbers& random) {
  std::vector<double> u(qp.unknowns());
  for (const int i : indices(u)) {
    u[i] = random.uniform(-1, 1);
    const int side =
        i < qp.unknowns() - qp.variables ? 0 : random.below(3) - 1;  // Each row keeps a free variable.
    qp.lower[i] = side < 0 ? u[i] : i % 2 == 0 ? u[i] - 1 : -infinity;
    qp.upper[i] = side > 0 ? u[i] : i % 3 == 0 ? u[i] + 1 : infinity;
    qp.linear[i] = (i < qp.variables ? -side : side) * random.uniform(0.1, 1);
  }
  for (const int e : indices(qp.pattern)) {
    const auto [i, j] = qp.pattern[e];
    qp.linear[i] -= qp.values[e] * u[j];
    if (i != j) qp.linear[j] -= qp.values[e] * u[i];
  }
  return u;
}

}  // namespace

TEST_CASE("a planted saddle point is found, from cold and from the last solution") {
  for (int seed = 0; seed < 100; ++seed) {
    CAPTURE(seed);
    support::random_numbers random(seed);
    saddle_qp qp = random_matrix(random);
    sparse_qp_solver solver;
    for (const int turn : range{0, 3}) {
      const std::vector<double> expected = plant_solution(qp, random);
      const std::span<const double> found = solver.solve(qp, turn == 2);
      CHECK_THAT(std::vector(found.begin(), found.end()), Catch::Approx(expected).margin(1e-9));
    }
  }
}

TEST_CASE("a penalty makes a programme convex only if its multiplier is free, and it is large enough") {
  // x0^2 / 2 - x1^2 / 2 + p x1^2 / 2
  saddle_qp qp{.pattern = {{0, 0}, {1, 1}, {2, 1}, {2, 2}}};
  qp.resize(2, 1);
  sparse_qp_solver solver;
  const auto is_convex = [&](double penalty, double least_multiplier) {
    qp.values = {1, -1, 1, -1 / penalty};
    qp.lower = {-1, -1, least_multiplier};
    qp.upper = {1, 1, infinity};
    return solver.is_strictly_convex(qp);
  };
  CHECK(is_convex(1.1, -infinity));
  CHECK_FALSE(is_convex(0.9, -infinity));
  CHECK_FALSE(is_convex(1.1, 0));
}
