#include <catch2/catch.hpp>

#include "fixtures/camel.hpp"
#include "fixtures/check.hpp"

using namespace support;
using Catch::Contains;

namespace {

/// It has no value below -1.5, and maxima of 0 at -1 and of 1 at 2.
struct Hills {
  psi::intvar x{-3, 3, 0};
  static constexpr auto functions = psi::functions(psi::maximise<"f(x)">(psi::black_box([](double x) {
    if (x < -1.5) throw psi::cannot_evaluate("no mesh");
    return std::max(-std::pow(x + 1, 2), 1 - std::pow(x - 2, 2));
  })));
};

}  // namespace

TEST_CASE("all six minima of the camel are found, the best first") {
  camel::Camel design;
  if (GENERATE(false, true)) design.A.x = design.B.x = {-3, 3}, design.B.y = {-2, 2};
  const auto optima = psi::multistart(design, psi::automatic{}, {.starts = 100});
  INFO(optima.message);
  REQUIRE(optima.size() == 6);
  int found = 0;
  for (const int k : indices(optima)) {
    CHECK(optima[k].objective == near(std::array{-1.0316285, -0.2154638, 2.1042503}[k / 2]));
    found += optima[k].times_found;
  }
  CHECK(found + optima.failed == 100);
}

TEST_CASE("failed starts are counted, a maximum comes first, and a watch is for all starts") {
  const auto optima = psi::multistart(Hills{}, psi::dsqp{}, {.starts = 12, .seed = 5});
  REQUIRE(optima.size() == 2);
  CHECK(optima[0].design.x.value == near(2));
  CHECK(optima[1].design.x.value == near(-1));
  CHECK(optima.failed == 3);  // One start lies in each twelfth of the bounds.
  CHECK_THAT(optima.message, Contains("3 failed") && Contains("no mesh"));
  CHECK(psi::multistart(Hills{}, psi::dsqp{}, {}, {.max_evaluations = 60}).not_tried > 10);
  CHECK_THROWS_WITH(psi::multistart(Hills{}, psi::dsqp{}, {.starts = 0}), Contains("multistart.starts"));
}
