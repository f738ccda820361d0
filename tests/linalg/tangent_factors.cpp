#include <catch2/catch.hpp>

#include <psi/linalg/sparse_tangent.hpp>

#include "fixtures/sketch.hpp"

using namespace psi::detail;

TEST_CASE("a tridiagonal tangent takes three colours, and is solved whether or not it is definite") {
  constexpr int n = 9, sides = 4;
  std::vector<std::pair<int, int>> pattern;
  for (const int i : range{0, n}) {
    for (const int k : range{std::max(0, i - 1), std::min(n, i + 2)}) pattern.emplace_back(i, k);
  }
  const sparse_tangent tangent(n, pattern);
  CHECK(tangent.colours() == 3);
  const auto factors = make_factors(tangent.columns());
  support::random_numbers random(1);
  for (const auto& [below, diagonal, above] : {std::array{-1, 3, -1}, {1, -3, 1}, {2, 1, 2}, {1, 3, -1}}) {
    CAPTURE(below, diagonal, above);
    std::vector<double> values, x(n * sides), b(n * sides);
    for (double& each : x) each = random.uniform(-1, 1);
    for (const auto& [column, row] : pattern) {
      values.push_back(row == column ? diagonal : row > column ? below : above);
      for (const int s : range{0, sides}) b[s * n + row] += values.back() * x[s * n + column];
    }
    REQUIRE(factors->factor(values));
    factors->solve(b);
    CHECK_THAT(b, Catch::Approx(x).margin(1e-12));
  }
  CHECK_FALSE(factors->factor(std::vector<double>(pattern.size())));
}
