#include <catch2/catch.hpp>

#include "fixtures/catalogue.hpp"
#include "models/chain.hpp"

using namespace support;

namespace {

template <auto Objective, auto Equalities>
struct Model {
  psi::intvar x{.value = 1}, y{.value = 2};
  static constexpr auto functions =
      psi::functions(psi::objective<"f(x, y)">(Objective), psi::equality<"h(x, y)">(Equalities));
};

constexpr auto bowl = [](auto x, auto y) { return x * x + y * y; };
constexpr auto slope = [](auto x, auto y) { return x + 2 * y; };
constexpr auto diagonal = [](auto x, auto y) { return x - y; };
constexpr auto thrice = [](auto x, auto y) {
  return std::array{x + y - 2, 3 * (x + y) - 6, pow(x + y, 2) - 4};
};
constexpr auto no_root = [](auto x, auto y) { return x * x + y * y + 1; };
constexpr auto undefined_below_zero = [](auto x, auto y) { return x - 0.01 * log(x) + 0 * y; };

/// Wächter and Biegler (2000): no line search along steps that meet the linearised rows can converge.
struct Jamming {
  psi::intvar x{.value = -2}, a{0, psi::inf, 3}, b{0, psi::inf, 1};
  static constexpr auto functions = psi::functions(psi::objective<"f(x)">([](auto x) { return x; }),
                                                   psi::equality<"h(x, a, b)">([](auto x, auto a, auto b) {
                                                     return std::array{x * x - a - 1, x - b - 0.5};
                                                   }));
};

struct WithOwnSolver {
  psi::extvar x{-5, 5, 1};
  psi::param wish{};
  static constexpr psi::interior_point solver{};
  static constexpr auto functions =
      psi::functions(psi::objective<"f(x, wish)">([](auto x, auto w) { return pow(x - w, 2); }),
                     psi::inequality<"g(x)">([](auto x) { return x * x - 4; }));
};

struct Both {
  WithOwnSolver A{.wish = {2}}, B{.wish = {4}};
  static constexpr auto links = psi::links<"A.x -- B.x">;
};

template <class Design>
psi::result<Design> solved() {
  return psi::solve(Design{}, psi::interior_point{});
}

}  // namespace

TEST_CASE("the interior-point method solves the Hock-Schittkowski problems") {
  for (const entry& each : hock_schittkowski_problems()) {
    INFO(each.name);
    CHECK(truly_converged(each.problem, solve(each.problem, psi::interior_point{})));
  }
}

TEST_CASE("each kind of problem gets its true status") {
  CHECK(solved<Model<slope, diagonal>>().status == psi::status::unbounded);
  CHECK(solved<Model<slope, no_root>>().status == psi::status::infeasible);
  const auto dependent = solved<Model<bowl, thrice>>();
  CHECK(dependent.converged());
  CHECK(dependent.objective == near(2));
  const auto backing_off = solved<Model<undefined_below_zero, diagonal>>();
  CHECK(backing_off.converged());
  CHECK(backing_off.design.x.value == near(0.01));
}

TEST_CASE("the restoration phase ends a jam") {
  const auto result = solved<Jamming>();
  CHECK(result.converged());
  CHECK(result.objective == near(1));
}

TEST_CASE("a component can have it as its solver") {
  const auto result = psi::solve(Both{});
  CHECK(result.method == "alc");
  CHECK(result.converged());
  CHECK(result.objective == near(4));
}

TEST_CASE(
    "it is the default for a large system, acts on a watch at each iteration, and recognises its answer") {
  const chain::Mast mast = chain::with_segments(60);
  const auto result = psi::solve(mast);
  CHECK(result.method == "interior_point");
  CHECK(result.objective == near(psi::solve(mast, psi::alc{}).objective));
  CHECK(psi::solve(result.design).sweeps <= 5);
  int seen = 0;
  const auto stopped =
      psi::solve(mast, psi::interior_point{}, {.observer = [&](const psi::progress&) { return ++seen < 3; }});
  CHECK(stopped.status == psi::status::stopped);
  CHECK(stopped.sweeps == 3);
}
