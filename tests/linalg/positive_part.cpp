#include <catch2/catch.hpp>

#include <psi/linalg/positive_part.hpp>

#include "fixtures/sketch.hpp"

using namespace psi::detail;

TEST_CASE("the negative eigenvalues of a symmetric matrix become zero") {
  for (int seed = 0; seed < 50; ++seed) {
    CAPTURE(seed);
    support::random_numbers random(seed);
    const int n = 1 + random.below(9);
    // The eigenvectors are the columns of a Householder reflection.
    std::vector<double> v(n);
    for (double& each : v) each = random.uniform(0.1, 1);
    const double square = std::inner_product(v.begin(), v.end(), v.begin(), 0.0);
    const auto vector = [&](int k, int i) { return (i == k ? 1 : 0) - 2 * v[i] * v[k] / square; };
    std::vector<double> matrix(v.size() * n);
    std::vector<double> expected = matrix;
    for (const int k : range{0, n}) {
      const double eigenvalue = random.uniform(-2, 5);
      for (const int e : indices(matrix)) {
        matrix[e] += eigenvalue * vector(k, e / n) * vector(k, e % n);
        expected[e] += std::max(eigenvalue, 0.0) * vector(k, e / n) * vector(k, e % n);
      }
    }
    const bool indefinite = matrix != expected;
    CHECK(positive_part{}({matrix.data(), n}) == indefinite);
    CHECK_THAT(matrix, Catch::Approx(expected).margin(1e-12));
  }
}
