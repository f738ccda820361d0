#include <catch2/catch.hpp>

#include <psi/linalg/indefinite_ldlt.hpp>

#include "fixtures/sketch.hpp"

using namespace psi::detail;

// With a triangular square block B, [A B'; B 0] has as many negative as positive eigenvalues, whatever A is.
// Unknowns that only a diagonal entry has add their own signs.
TEST_CASE("a saddle-point matrix with zeros on its diagonal is solved, and its inertia counted") {
  for (int seed = 0; seed < 200; ++seed) {
    CAPTURE(seed);
    support::random_numbers random(seed);
    const int m = 1 + random.below(40);
    const int n = 2 * m + random.below(4);
    std::vector<matrix_entry> pattern;
    std::vector<double> values;
    const auto add = [&](int i, int k, double value) {
      pattern.push_back(random.below(2) == 0 ? matrix_entry{i, k} : matrix_entry{k, i});
      values.push_back(value);
    };
    for (const int j : range{0, m}) {
      add(m + j, j, random.uniform(1, 2));
      if (j > 0) add(m + j, random.below(j), random.uniform(-0.9, 0.9));
      if (random.below(2) == 0) add(j, random.below(m), random.uniform(-3, 3));
    }
    int negative = m;
    std::vector<double> diagonal(n), x(n), b(n);
    for (const int i : range{0, n}) {
      if (i >= 2 * m) diagonal[i] = random.uniform(-1, 1);
      negative += diagonal[i] < 0 ? 1 : 0;
      b[i] = diagonal[i] * (x[i] = random.uniform(-1, 1));
    }
    add_symmetric_product(pattern, values, x, b);
    indefinite_ldlt factors;
    factors.analyse(n, pattern);
    REQUIRE(factors.factorise(values, diagonal, std::vector<double>(n, 1)) == negative);
    factors.solve(b);
    CHECK_THAT(b, Catch::Approx(x).margin(1e-8));
  }
}

TEST_CASE("a singular matrix, and one that is not finite, have no inertia") {
  const std::vector<matrix_entry> pattern{{0, 1}};
  const std::vector<double> ones(2, 1);
  indefinite_ldlt factors;
  factors.analyse(2, pattern);
  CHECK(factors.factorise(std::vector{1.0}, ones, ones) == none);
  CHECK(factors.factorise(std::vector{std::nan("")}, ones, ones) == none);
  CHECK(factors.factorise(std::vector{2.0}, ones, ones) == 1);
}
