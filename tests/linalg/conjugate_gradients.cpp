#include <catch2/catch.hpp>

#include <psi/linalg/conjugate_gradients.hpp>

#include "fixtures/sketch.hpp"

using namespace psi::detail;

TEST_CASE(
    "conjugate gradients end after as many steps as the preconditioned matrix has distinct eigenvalues") {
  for (int seed = 0; seed < 20; ++seed) {
    CAPTURE(seed);
    support::random_numbers random(seed);
    const int n = 5 + random.below(30);
    const int distinct = 1 + random.below(4);
    std::vector<double> m(n), a(n), answer(n), x(n), gradient(n), direction(n), image(n);
    for (const int i : range{0, n}) {
      m[i] = std::pow(10, random.uniform(-3, 3));
      a[i] = m[i] * (1 + i % distinct);
      answer[i] = random.uniform(-1, 1);
      gradient[i] = -a[i] * answer[i];
    }
    conjugate_gradients cg(x, gradient, direction);
    for (int step = 0; step < distinct; ++step) {
      for (const int i : range{0, n}) image[i] = gradient[i] / m[i];
      CHECK(cg.next_direction(image.data()) > 0);
      for (const int i : range{0, n}) image[i] = a[i] * direction[i];
      cg.advance(cg.exact_step(image.data()), image.data());
    }
    CHECK_THAT(x, Catch::Approx(answer).margin(1e-9));
  }
}
