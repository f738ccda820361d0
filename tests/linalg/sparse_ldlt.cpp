#include <catch2/catch.hpp>

#include <psi/linalg/sparse_ldlt.hpp>

#include "fixtures/sketch.hpp"

using namespace psi::detail;

TEST_CASE("a quasi-definite matrix is solved, and its inertia counted") {
  for (int seed = 0; seed < 50; ++seed) {
    CAPTURE(seed);
    support::random_numbers random(seed);
    const int positive = 1 + random.below(20);
    const int n = positive + random.below(20);
    std::vector<matrix_entry> pattern;
    std::vector<double> values;
    for (int k = 0; k < 2 * n && n > positive; ++k) {
      const int i = random.below(positive);
      const int j = positive + random.below(n - positive);
      pattern.push_back(k % 2 == 0 ? matrix_entry{i, j} : matrix_entry{j, i});
      values.push_back(random.uniform(-3, 3));
    }
    std::vector<double> diagonal;
    std::vector<double> x;
    std::vector<double> b;
    for (const int i : range{0, n}) {
      diagonal.push_back(random.uniform(0.1, 2) * (i < positive ? 1 : -1));
      x.push_back(random.uniform(-1, 1));
      b.push_back(diagonal[i] * x[i]);
    }
    for (const int e : indices(pattern)) {
      b[pattern[e].row] += values[e] * x[pattern[e].column];
      b[pattern[e].column] += values[e] * x[pattern[e].row];
    }
    sparse_ldlt factors;
    factors.analyse(n, pattern);
    REQUIRE(factors.factorise(values, diagonal) == n - positive);
    factors.solve(b);
    for (const int i : indices(x)) CHECK(b[i] == Approx(x[i]).margin(1e-10));
  }
}

TEST_CASE("a singular matrix is reported, and the next one is factored") {
  const std::vector<matrix_entry> pattern{{0, 1}};
  const std::vector<double> one{1};
  sparse_ldlt factors;
  factors.analyse(2, pattern);
  CHECK(factors.factorise(one, std::vector{1.0, 1.0}) == none);
  REQUIRE(factors.factorise(one, std::vector{2.0, 1.0}) == 0);
  std::vector b{3.0, 2.0};
  factors.solve(b);
  CHECK_THAT(b, Catch::Approx(std::vector{1.0, 1.0}));
}
