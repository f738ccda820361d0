#include <catch2/catch.hpp>

#include "fixtures/catalogue.hpp"
#include "models/geometric_nested.hpp"

using namespace support;

namespace {

struct Pull {
  psi::extvar x{-100, 100};
  psi::param target{};
  static constexpr auto functions =
      psi::functions(psi::objective<"f(x, target)">([](auto x, auto t) { return pow(x - t, 2); }));
};

/// One more component on top of a subsystem, with a method of its own.
template <class Below, class Method, int Target>
struct Level {
  Below below{};
  Pull own{.target{Target}};
  static constexpr auto links = psi::links<"below.x -- own.x">;
  static constexpr auto aliases = psi::aliases<"x = own.x">;
  static constexpr Method method{};
};

using Deep =
    Level<Level<Level<Level<Pull, psi::aladin, 2>, psi::dual_decomposition, 4>, psi::atc, 8>, psi::alc, 16>;

using Modelled = Level<Level<Level<Pull, psi::dsqp, 2>, psi::automatic, 4>, psi::alc, 18>;

struct Budgeted {
  Level<Pull, psi::alc, 4> A;
  Level<Pull, psi::all_in_one, 8> B;
  static constexpr auto functions =
      psi::functions(psi::inequality<"budget(A.x, B.x)">([](double a, double b) { return a + b - 2; }),
                     psi::objective<"product(A.x, B.x)">([](auto a, auto b) { return a * b; }));
};

struct Torn {
  Pull A{.x{0, 1}}, B{.x{3, 4}};
  static constexpr auto aliases = psi::aliases<"x = A.x">;
  static constexpr auto functions =
      psi::functions(psi::equality<"h(A.x, B.x)">([](auto a, auto b) { return a - b; }));
  static constexpr auto method = psi::alc{};
};

}  // namespace

TEST_CASE("geo14 in two levels has the flat optimum and multipliers, under every method on top") {
  const geometric::TwoLevels design;
  const auto problem = psi::detail::problem_of(design, psi::detail::delegations_of(design));
  REQUIRE(problem.parts.size() == 2);
  reference expected = partition_named("geo14").optimum;
  expected.multipliers = {{"L.z5 -- R.z5", 3.481434013},
                          {"L.z11 -- R.z11", 7.682062286},
                          {"L.A.z3 -- L.B.z3", -4.252904480},
                          {"R.A.z6 -- R.B.z6", -5.534083699}};
  for (const method& each : general_methods()) {
    INFO(each.name);
    require_optimum(problem, each.solve(problem), expected);
  }
  require_optimum(problem, solve(problem, psi::dual_decomposition{}), expected);
  // Flat, these links form a ring. The two halves are a tree, so this compiles.
  CHECK(psi::solve(design, psi::atc{.root = "R"}).design.R.B.z14.value == near(1.549227563));
}

TEST_CASE("methods nest to any depth") {
  for (const psi::outcome& result : std::array<psi::outcome, 2>{psi::solve(Deep{}), psi::solve(Modelled{})}) {
    INFO(result);
    REQUIRE(result.converged());
    for (const auto& x : result.variables) CHECK(x.value == near(6));
  }
}

TEST_CASE("a nested subsystem takes part in its parent's system-wide functions") {
  // With a + b = 2, the objective's slopes 4a - 8 + b and 4b - 16 + a are equal at a = -1/3.
  const auto result = psi::solve(Budgeted{});
  INFO(result);
  REQUIRE(result.converged());
  CHECK(result.design.A.below.x.value == near(-1.0 / 3));
  CHECK(result.multiplier("budget") == near(7));
}

TEST_CASE("a subsystem that cannot be solved is named") {
  const auto result = psi::solve(Level<Torn, psi::alc, 0>{});
  CHECK(result.status == psi::status::infeasible);
  CHECK_THAT(result.message, Catch::Contains("The subproblem below") && Catch::Contains("below.h"));
}
