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

}  // namespace

TEST_CASE("geo14 with a different solver in each component") {
  const Geo2c design;
  auto p = psi::detail::problem_of(design);
  using psi::detail::programme_shape;
  p.solvers = std::make_shared<const std::vector<psi::detail::problem::own_solver>>(
      std::vector<psi::detail::problem::own_solver>{
          {1, [](const programme_shape& shape) { return make_solver(psi::sqp{}, shape); }},
          {2, [](const programme_shape& shape) { return make_solver(psi::faipa{}, shape); }},
          {3, [](const programme_shape& shape) { return make_solver(psi::ipopt{}, shape); }},
          {4, [](const programme_shape& shape) { return make_solver(psi::nlopt{NLOPT_LN_COBYLA}, shape); }}});
  const psi::outcome result = psi::detail::solve_problem(p, psi::alc{});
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
