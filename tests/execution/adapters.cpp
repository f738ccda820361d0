#include <catch2/catch.hpp>

#include <psi/ipopt.hpp>
#include <psi/nlopt.hpp>

#include "models/geometric.hpp"

using namespace geometric;

namespace {

struct Thrower {
  psi::intvar x{-10, 10, 1};
  static constexpr auto functions = psi::functions(psi::objective<"f(x)">([](auto x) {
    if (x > 2) throw std::domain_error("from the body");
    return (x - 3) * (x - 3);
  }));
};

constexpr psi::extvar shared{0.1, 10, 1};
constexpr psi::intvar own{0.1, 10, 1};

struct BySqp {
  psi::extvar z3 = shared, z5 = shared;
  psi::intvar z1 = own, z4 = own;
  static constexpr auto functions = First1::functions;
  static constexpr psi::sqp solver{};
};

struct ByFaipa {
  psi::extvar z5 = shared, z6 = shared;
  psi::intvar z2 = own, z7 = own;
  static constexpr auto functions = First2::functions;
  static constexpr psi::faipa solver{};
};

struct ByIpopt {
  psi::extvar z3 = shared, z11 = shared;
  psi::intvar z8 = own, z9 = own, z10 = own;
  static constexpr auto functions = Second1::functions;
  static constexpr psi::ipopt solver{};
};

struct ByCobyla {
  psi::extvar z6 = shared, z11 = shared;
  psi::intvar z12 = own, z13 = own, z14 = own;
  static constexpr auto functions = Second2::functions;
  static constexpr psi::nlopt solver{NLOPT_LN_COBYLA};
};

struct FourTeams {
  BySqp A1;
  ByFaipa A2;
  ByIpopt B1;
  ByCobyla B2;
  static constexpr auto links = Geo2c::links;
};

}  // namespace

TEST_CASE("geo14 with a different solver in each component") {
  const psi::outcome result = psi::solve(FourTeams{});
  INFO(result);
  CHECK(result.converged());
  CHECK(result.objective == Approx(17.58871191).epsilon(1e-6));
}

TEST_CASE(
    "each adapter serves all subproblems, passes exceptions on, and cannot pass off an unfinished solve") {
  for (const psi::subproblem_solver solver :
       {psi::subproblem_solver(psi::ipopt{}), {psi::nlopt{}}, {psi::nlopt{NLOPT_LN_COBYLA}}}) {
    const auto result = psi::solve(Geo7{}, psi::alc{.solver = solver});
    INFO(result);
    CHECK(result.converged());
    CHECK(result.objective == Approx(2 + 4 * std::sqrt(3)).epsilon(1e-6));
    CHECK_THROWS_AS(psi::solve(Thrower{}, psi::alc{.solver = solver}), std::domain_error);
  }
  CHECK_FALSE(
      psi::solve(Geo7{}, psi::alc{.max_sweeps = 30, .solver = psi::nlopt{.max_evaluations = 1}}).converged());
  CHECK_FALSE(
      psi::solve(Geo7{}, psi::alc{.max_sweeps = 30, .solver = psi::ipopt{.max_iterations = 1}}).converged());
  CHECK_THROWS_WITH(psi::solve(Geo7{}, psi::alc{.solver = psi::nlopt{NLOPT_LN_BOBYQA}}),
                    Catch::Contains("cannot take"));
}
