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

/// The best section is 2 by 4 microns.
struct Cantilever {
  psi::intvar width, height;
  psi::param micron, megapascal;
  static constexpr auto functions =
      psi::functions(psi::objective<"area(width, height)">([](auto w, auto h) { return w * h; }),
                     psi::inequality<"stress(width, height, micron, megapascal)">(
                         [](auto w, auto h, double um, double unit) {
                           return unit * (3200 * pow(um / h, 2) * um / w - 100);
                         }),
                     psi::inequality<"slender(width, height)">([](auto w, auto h) { return h - 2 * w; }));
};

/// One balance follows from the other two.
struct Loop {
  psi::intvar a{0, 20, 1}, b{0, 20, 1}, c{0, 20, 1}, d{0, 20, 1};
  static constexpr auto functions =
      psi::functions(psi::objective<"loss(a, b, c, d)">(
                         [](auto a, auto b, auto c, auto d) { return a * a + b * b + c * c + d * d; }),
                     psi::equality<"nodes(a, b, c, d)">([](auto a, auto b, auto c, auto d) {
                       return std::array{10 - a - c - d, a - b, b + c + d - 10};
                     }));
};

struct Inner {
  psi::intvar y{-10, 10, 1};
  psi::param x;
  static constexpr auto functions =
      psi::functions(psi::objective<"f(y, x)">([](auto y, double x) { return pow(y - x, 2) + y * y; }));
};

struct Outer {
  psi::intvar x{0, 10, 1};
  static constexpr auto functions = psi::functions(psi::objective<"f(x)">(psi::black_box([](double x) {
    return psi::solve(Inner{.x = {x}}, psi::alc{.solver = psi::ipopt{}}).objective - 3 * x;
  })));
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
      psi::solve(Geo7{}, psi::alc{.max_sweeps = 3, .solver = psi::nlopt{.max_evaluations = 1}}).converged());
  CHECK_FALSE(
      psi::solve(Geo7{}, psi::alc{.max_sweeps = 3, .solver = psi::ipopt{.max_iterations = 1}}).converged());
  CHECK_THROWS_WITH(psi::solve(Geo7{}, psi::alc{.solver = psi::nlopt{NLOPT_LN_BOBYQA}}),
                    Catch::Contains("cannot take"));
}

TEST_CASE("Ipopt and NLopt get a scaled problem, and need no Newton steps to finish it") {
  for (const psi::subproblem_solver solver :
       {psi::subproblem_solver(psi::ipopt{}), psi::subproblem_solver(psi::nlopt{})}) {
    for (const double micron : {1.0, 1e-6, 1e3}) {
      const psi::intvar side{0.5 * micron, 50 * micron, 10 * micron};
      const auto result =
          psi::solve(Cantilever{side, side, {micron}, {1e6}}, psi::alc{.max_sweeps = 3, .solver = solver});
      CAPTURE(micron, result);
      CHECK(result.converged());
      CHECK(result.objective / micron / micron == Approx(8));
    }
  }
}

TEST_CASE("a solver's failure is its own, and not the problem's") {
  const auto result = psi::solve(Loop{}, psi::alc{.solver = psi::nlopt{}});
  INFO(result);
  CHECK((result.converged() ? result.objective == Approx(40)
                            : result.message.find("NLopt") != std::string::npos));
  const auto short_run = psi::solve(Loop{}, psi::alc{.max_sweeps = 3, .solver = psi::nlopt{}});
  CHECK(short_run.status != psi::status::infeasible);
  CHECK_THAT(short_run.message, Catch::Contains("NLopt") && Catch::Contains("gave up"));
}

TEST_CASE("a body that Ipopt solves can use Ipopt") {
  const auto result = psi::solve(Outer{}, psi::alc{.solver = psi::ipopt{}});
  CHECK(result.converged());
  CHECK(result.design.x.value == Approx(3).epsilon(1e-4));
}
