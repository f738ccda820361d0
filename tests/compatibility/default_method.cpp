// A program against the names of the default method and of decentralised SQP. It must keep compiling and
// passing.

#include <catch2/catch.hpp>

#include "everything.hpp"

namespace {

struct Spring {
  psi::extvar x{-10, 10, 1};
  psi::param rest{1};
  static constexpr auto functions =
      psi::functions(psi::objective<"f(x, rest)">([](auto x, auto rest) { return pow(x - rest, 2); }));
};

struct Springs {
  Spring A, B{.rest = {3}};
  static constexpr auto links = psi::links<"A.x -- B.x">;
};

static_assert(psi::method<psi::automatic> && psi::method<psi::dsqp>);

}  // namespace

TEST_CASE("the public names of the default method and of dsqp") {
  const psi::outcome chosen =
      psi::solve(Springs{}, psi::automatic{.tolerance = 1e-6, .max_sweeps = 99, .execution = {}});
  CHECK(chosen.objective == Approx(2));
  CHECK_FALSE(chosen.method.empty());
  const psi::outcome named = psi::solve(
      Springs{}, psi::dsqp{.tolerance = 1e-6, .max_sweeps = 99, .exchange = true, .execution = {}});
  CHECK(named.objective == Approx(2));
  CHECK(named.method == "dsqp");
  CHECK(named.exchanges > 0);
  CHECK(psi::solve(Springs{}, {.weight = 1}).method == "alc");
}
