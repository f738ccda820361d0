#include "models/codesign.hpp"

#include <random>
#include <sstream>

#include <Eigen/Core>
#include <catch2/catch.hpp>

#include <psi/codesign.hpp>
#include <psi/codesign/control.hpp>
#include <psi/codesign/plant_model.hpp>
#include <psi/formats.hpp>

#include "fixtures/catalogue.hpp"
#include "fixtures/dealer.hpp"

using Catch::Contains;
using namespace plants;
using psi::strategy;
using support::near;

namespace {

psi::codesign only_control(double horizon) {
  return {.horizon = horizon, .strategy = strategy::control_only};
}

/// From the full Riccati equation, SciPy's SLSQP and Newton's method.
template <class Design>
void require_optima(const Design& design, double horizon, double best, double sequential) {
  for (const strategy each : {strategy::decentralised, strategy::centralised, strategy::sequential}) {
    const auto result = psi::solve(design, psi::codesign{.horizon = horizon, .strategy = each, .samples = 1});
    INFO(result);
    CHECK(result.converged());
    CHECK(std::abs(result.objective - (each == strategy::sequential ? sequential : best)) < 1e-6);
  }
}

/// dx/dt = a x + u, with the cost of x^2 + u^2.
struct Scalar {
  psi::intvar a{};
  psi::controlled<1, 1> x{.Q = {1}, .R = {1}, .start = {1}};
  static constexpr auto functions =
      psi::functions(psi::dynamics<"A(a) * x">([](double a) { return psi::matrix<1, 1>(a); }),
                     psi::actuation<"B()">([] { return Eigen::Matrix<double, 1, 1>(1); }));
};

/// The solution of its Riccati equation, with this much time left.
double scalar_value(double a, double left) {
  const double root = std::hypot(a, 1);
  const double decay = std::exp(-2 * root * left);
  const double gap = a > 0 ? 1 / (root + a) : root - a;
  return (1 - decay) / (gap + decay / gap);
}

/// Two of them in step are one plant with a + 0.5.
struct Twin {
  psi::intvar a{};
  psi::controlled<1, 1> x{.Q = {1}, .R = {1}, .start = {1}};
  psi::neighbour<1> other;
  static constexpr auto functions =
      psi::functions(psi::dynamics<"A(a) * x">([](auto a) { return psi::matrix<1, 1>(a); }),
                     psi::dynamics<"C() * other">([] { return psi::matrix<1, 1>(0.5); }),
                     psi::actuation<"B()">([] { return psi::matrix<1, 1>(1); }));
};

struct Twins {
  Twin A, B;
  static constexpr auto links = psi::links<"A.other -- B.x", "B.other -- A.x">;
};

/// Two controls, a B that depends on the design, and neighbours from data.
struct Node {
  psi::extvar shared{.value = 0.7};
  psi::intvar own{.value = 1};
  psi::controlled<2, 2> x{
      .Q = {2, 0.3, 0.3, 1}, .R = {1, 0.2, 0.2, 2}, .S = {0.1, 0.2, -0.3, 0}, .start = {1, -1}};
  psi::neighbour<2> others;
  static constexpr auto functions = psi::functions(
      psi::dynamics<"A(shared, own) * x">(
          [](auto s, auto o) { return psi::matrix<2, 2>(-o, s * o, -1, 0.3 * s); }),
      psi::dynamics<"C(shared) * others">([](auto s) { return psi::matrix<2, 2>(0, sin(s), 0.4, 0); }),
      psi::actuation<"B(shared, own)">([](auto s, auto o) {
        Eigen::Matrix<decltype(s), 2, 2> b;
        b << s, 0.1, o * o, s * s;
        return b;
      }));
};

struct Web {
  std::vector<Node> m;
  std::vector<int> from, to;
  static constexpr auto links = psi::links<"m[0].shared -- m[i].shared", "m[to[i]].others -- m[from[i]].x">;
};

}  // namespace

TEST_CASE("every strategy reaches the reference optima") {
  require_optima(Pair{}, 1, 3.158103093, 3.787256448);
  require_optima(unequal_pair(), 1, 2.694908825, 3.068299103);
  require_optima(chain_of(3), 5, 4.554542477, 5.676677369);
  require_optima(chain_of(5), 5, 10.53185492, 12.97826805);
  require_optima(chain_of(10), 5, 49.92466444, 55.72321685);
  require_optima(chain_of(20), 5, 77.82153622, 82.92541792);
  const auto result =
      psi::solve(Pair{}, psi::codesign{.horizon = 1, .interaction = psi::interaction::prediction});
  CHECK(result.design.A.m2.value == near(1.3838805));
  CHECK(result.plant_cost == near(0.4663385078));
  CHECK(result.control_cost == near(2.691764586));
}

TEST_CASE("the paper's equations 41 to 47") {
  using namespace psi::detail;
  const Pair pair;
  const problem whole = problem_of(pair);
  plant_model model(whole, linear_plant(whole, controlled_parts_of(pair)));
  model.gradient = {-0.074, -0.048, 0.0035, -0.047,
                    0.0035, -0.047, 0.40};  // it gives each copy the whole gradient
  // Its step of 0.05 is on a copy's distance from the mean, which is half the gap.
  const auto after = [&](int sweeps) {
    return support::solve(
        model.of,
        psi::dual_decomposition{
            .max_sweeps = sweeps, .rule = psi::step_rule::constant, .step = 0.025, .average = false});
  };
  const auto require_printed = [](const psi::outcome& found, const std::vector<double>& printed) {
    for (const int i : indices(printed)) CHECK(found.variables[i].value == Approx(printed[i]).margin(0.005));
  };
  const psi::outcome first = after(1);
  require_printed(first, {0.97, 1.85, 0.82, 1.72, 0.92, 2.02, 2.53});
  CHECK(std::hypot(first.links[0].value, first.links[1].value) / std::sqrt(2) == Approx(0.22).margin(0.005));
  CHECK(after(2).links[0].multiplier == Approx(-0.0026).margin(5e-5));
  CHECK(after(2).links[1].multiplier == Approx(-0.0075).margin(5e-5));
  require_printed(after(1000), {0.92, 1.76, 0.87, 1.82, 0.87, 1.82, 2.65});
}

TEST_CASE("the gradient agrees with finite differences") {
  std::mt19937 random(3);
  std::uniform_real_distribution<double> spread(0.2, 0.9);
  for (int trial = 0; trial < 4; ++trial) {
    Web web{std::vector<Node>(3), {0, 1, 2, 0}, {1, 2, 0, 2}};
    for (Node& each : web.m) {
      each.own.value = spread(random);
      each.x.plant_weight = 1 - (each.x.control_weight = spread(random));
    }
    psi::codesign options = only_control(2);
    options.tolerance = 1e-9;
    const auto slope_along = [&](auto move) {
      const auto cost = [&](double step) {
        Web moved = web;
        move(moved, step);
        return psi::solve(moved, options).control_cost;
      };
      return (cost(1e-4) - cost(-1e-4)) / 2e-4;
    };
    const std::vector<double> found = psi::solve(web, options).control_gradient;
    CHECK(found[0] + found[2] + found[4] == near(slope_along([](Web& of, double step) {
                                                   for (Node& each : of.m) each.shared.value += step;
                                                 }),
                                                 1e-6));
    CHECK(found[3] == near(slope_along([](Web& of, double step) { of.m[1].own.value += step; }), 1e-6));
  }
}

TEST_CASE("the coupled plant under the returned controllers has the reported cost") {
  const auto result = psi::solve(chain_of(4), psi::codesign{.horizon = 5, .samples = 2048});
  REQUIRE(result.converged());
  REQUIRE(result.times.size() == 2049);
  CHECK(result.times.back() == 5);
  for (const bool closed_loop : {false, true}) {
    // Positions, velocities, and the cost so far.
    const auto rate = [&](int k, const Eigen::VectorXd& y) {
      const auto tension = [&](int i) {
        if (i == 4) return 0.0;
        return 72.6744186 * result.design.m[i].behind.value * (y[i] - (i > 0 ? y[i - 1] : 0)) + y[4 + i] -
               (i > 0 ? y[3 + i] : 0);
      };
      Eigen::VectorXd change = Eigen::VectorXd::Zero(9);
      for (int i = 0; i < 4; ++i) {
        const psi::snapshot& now = result.subsystems[i].at[k];
        const double u =
            closed_loop ? now.feed_forward[0] - now.gain[0] * y[i] - now.gain[1] * y[4 + i] : now.control[0];
        change[i] = y[4 + i];
        change[4 + i] = (tension(i + 1) - tension(i) + u) / 5;
        change[8] += (y[i] * y[i] + y[4 + i] * y[4 + i] + u * u) / 4;
      }
      return change;
    };
    Eigen::VectorXd y(9);
    y << 0, 0, 0, 0, 3, -1.5, 1.5, 3, 0;
    const double h = 5.0 / 1024;
    for (int k = 0; k < 2048; k += 2) {
      const Eigen::VectorXd a = rate(k, y);
      const Eigen::VectorXd b = rate(k + 1, y + h / 2 * a);
      const Eigen::VectorXd c = rate(k + 1, y + h / 2 * b);
      y += h / 6 * (a + 2 * b + 2 * c + rate(k + 2, y + h * c));
    }
    CHECK(y[8] == near(result.control_cost, 1e-7));
    CHECK(y[2] == near(result.subsystems[2].at.back().state[0], 1e-6));
  }
}

TEST_CASE("stiff and unstable plants are integrated to the tolerance") {
  for (const double a : {-1e7, -1e3, -1.0, 0.0, 3.0, 100.0, 1e4}) {
    for (const double tolerance : {1e-4, 1e-9}) {
      psi::codesign options = only_control(10);
      options.tolerance = tolerance;
      const auto result = psi::solve(Scalar{.a = {.value = a}}, options);
      INFO(a << ' ' << tolerance << ' ' << result.message);
      REQUIRE(result.converged());
      CHECK(result.control_cost == Approx(scalar_value(a, 10) / 4).epsilon(tolerance));
      CHECK(result.subsystems[0].at[0].gain[0] == Approx(scalar_value(a, 10)).epsilon(tolerance));
      CHECK(result.times.size() < 1000);
    }
  }
}

TEST_CASE("coupled unstable plants over long horizons") {
  for (const auto& [a, horizon] :
       {std::pair(2.0, 20.0), {1.0, 20.0}, {0.5, 50.0}, {11.0, 20.0}, {3.0, 200.0}}) {
    Twins twins;
    twins.A.a.value = twins.B.a.value = a;
    const auto result = psi::solve(twins, only_control(horizon));
    INFO(a << ' ' << horizon << ' ' << result.message);
    CHECK(result.converged());
    CHECK(result.control_cost == near(scalar_value(a + 0.5, horizon) / 2, 1e-6));
  }
}

TEST_CASE("the default converges where the paper's iteration diverges, and says when that does") {
  for (const auto& [masses, horizon] :
       {std::pair(3, 5), {3, 10}, {3, 20}, {5, 5}, {10, 5}, {20, 5}, {50, 5}, {100, 5}}) {
    const auto result = psi::solve(chain_of(masses), only_control(horizon));
    INFO(masses << ' ' << horizon);
    CHECK(result.converged());
    CHECK(result.control_iterations < 120);
  }
  CHECK(psi::solve(chain_of(5), only_control(5)).control_cost == near(10.32700377, 1e-8));
  const auto diverged =
      psi::solve(chain_of(5), psi::codesign{.horizon = 5, .interaction = psi::interaction::prediction});
  CHECK(diverged.status == psi::status::control_diverged);
  CHECK_THAT(diverged.message, Contains("conjugate_gradients"));
}

TEST_CASE("tripled couplings over a horizon of 5 give the centralised cost") {
  using namespace psi::detail;
  const Pair pair;
  const problem whole = problem_of(pair);
  linear_plant plant(whole, controlled_parts_of(pair));
  const std::vector<double> ones(7, 1);
  REQUIRE(plant.move_to(ones, ones));
  plant.coupling *= 3;
  const auto cost_by = [&](control_scheme scheme) {
    control solver(plant, scheme, serial_executor());
    solver.steps.assign(64, 5.0 / 64);
    return solver.solve(1e-8) ? solver.cost : NAN;
  };
  CHECK(cost_by(control_scheme::conjugate_gradients) == near(cost_by(control_scheme::centralised), 1e-9));
  CHECK(std::isnan(cost_by(control_scheme::prediction)));
}

TEST_CASE("threads give the same co-design, bit for bit") {
  const auto alone = psi::solve(chain_of(4), psi::codesign{.horizon = 2, .samples = 1});
  const auto shared =
      psi::solve(chain_of(4), psi::codesign{.horizon = 2, .samples = 1, .execution = support::dealt});
  CHECK(alone.converged());
  CHECK(psi::to_csv(shared.history) == psi::to_csv(alone.history));
  CHECK(psi::to_csv(shared) == psi::to_csv(alone));
}

TEST_CASE("wrong data are refused, naming the subsystem") {
  const auto refusal = [](auto spoil) {
    Chain chain = chain_of(3);
    spoil(chain.m[1].x);
    return psi::solve(chain, only_control(1));
  };
  CHECK_THROWS_WITH(refusal([](auto& x) { x.R = {0}; }), Contains("in m[1], R is not positive definite"));
  CHECK_THROWS_WITH(refusal([](auto& x) { x.S = {2, 0}; }),
                    Contains("in m[1], the control cost is indefinite"));
  CHECK_THROWS_WITH(refusal([](auto& x) { x.Q = {0, 1, 1, 0}; }), Contains("indefinite"));
  CHECK_THROWS_WITH(refusal([](auto& x) { x.Q = {1, 1, 0, 1}; }), Contains("symmetric"));
  CHECK_THROWS_WITH(refusal([](auto& x) { x.start[0] = NAN; }), Contains("finite"));
  CHECK_THROWS_WITH(refusal([](auto& x) { x.control_weight = 0.7; }),
                    Contains("in m[1], plant_weight is 0.5"));
  CHECK(refusal([](auto& x) { x.Q = {1, 0, 0, 0}; }).converged());
  CHECK_THROWS_WITH(psi::solve(Pair{}, psi::codesign{}), Contains("codesign.horizon is 0"));
}

TEST_CASE("failures of the plant are statuses") {
  Pair pair;
  pair.A.m1.lower = 3;
  for (const strategy each : {strategy::decentralised, strategy::centralised, strategy::sequential}) {
    const auto result = psi::solve(pair, psi::codesign{.horizon = 1, .strategy = each});
    CHECK(result.status == psi::status::infeasible);
    CHECK_THAT(result.message, Contains("A.g"));
  }
  CHECK(psi::solve(Pair{}, psi::codesign{.horizon = 1, .max_sweeps = 2}).status == psi::status::sweep_limit);
  CHECK(psi::solve(Chain{}, psi::codesign{.horizon = 1}).converged());
}

TEST_CASE("trajectories are exported as CSV, and the plant as Ψ") {
  const auto result = psi::solve(Pair{}, only_control(1));
  std::istringstream csv(psi::to_csv(result));
  std::string line;
  std::getline(csv, line);
  CHECK_THAT(line,
             Catch::StartsWith(
                 "time,A.state[0],A.state[1],A.control[0],A.feed_forward[0],A.gain[0],A.gain[1],B.state[0]"));
  std::getline(csv, line);
  CHECK_THAT(line, Catch::StartsWith("0,-1,0.1,"));
  CHECK(psi::read_partition(psi::to_psi(psi::structure_of(chain_of(3)))).structure);
}
