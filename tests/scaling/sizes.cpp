// A start of zero, a wild start, or the rounding left by an earlier solve tells nothing of a variable's unit.
// A size that is guessed from it must not let a false optimum pass.

#include <array>
#include <numbers>

#include <catch2/catch.hpp>

#include "fixtures/catalogue.hpp"
#include "fixtures/small.hpp"
#include "fixtures/units.hpp"

using namespace support;
using std::numbers::pi;

namespace {

/// Hock and Schittkowski's problem 9. All its minima have the value -0.5, and all its rows are zero at the
/// start.
sketch waves() {
  return {{free_in(0), free_in(0)},
          {minimise([](auto x, auto y) { return sin(pi * x / 12) * cos(pi * y / 16); }, 0, 1),
           zero([](auto x, auto y) { return 4 * x - 3 * y; }, 0, 1)}};
}

/// A beam of the second moment I and a tie of the area A carry a tip together, in SI units. It is a convex
/// QP.
struct bracket {
  double price;

  /// The variables are I and its stiffness, A and its stiffness, and the tip's copies of the two.
  sketch from(const std::vector<double>& start) const {
    sketch made{{},
                {minimise([](auto i) { return 1.57e7 * i + 3.14e12 * i * i; }, 0),
                 zero([](auto i, auto k) { return 7.5e10 * i - k; }, 0, 1),
                 minimise([*this](auto a) { return price * 23550 * a; }, 2),
                 zero([](auto a, auto k) { return 2e11 / 3 * a - k; }, 2, 3),
                 at_most_zero([](auto k1, auto k2) { return 1e4 - 0.02 * (k1 + k2); }, 4, 5)},
                {{1, 4}, {3, 5}}};
    for (const int i : indices(start))
      made.variables.push_back({i / 2, i == 1 || i == 3 ? -psi::inf : 0, psi::inf, start[i]});
    return made;
  }

  /// The beam grows until its stiffness costs as much as the tie's.
  double optimum() const {
    const double cost_of_stiffness = price * 23550 * 3 / 2e11;
    const double i = std::clamp((7.5e10 * cost_of_stiffness - 1.57e7) / 6.28e12, 0.0, 5e5 / 7.5e10);
    return 1.57e7 * i + 3.14e12 * i * i + cost_of_stiffness * (5e5 - 7.5e10 * i);
  }
};

void require_objective(const sketch& of, double expected) {
  const assembled made(of);
  for (const double tolerance : {1e-3, 1e-6}) {
    const std::array results{
        solve(made.problem, psi::alc{tolerance}), solve(made.problem, psi::aladin{tolerance}),
        solve(made.problem, psi::all_in_one{tolerance}), solve(made.problem, psi::faipa{tolerance})};
    for (const int k : indices(results)) {
      INFO("method " << k << " at " << tolerance << '\n' << results[k]);
      CHECK(results[k].converged());
      CHECK(results[k].objective / expected == near(1, 15 * tolerance));
    }
  }
}

}  // namespace

TEST_CASE("a problem whose rows are all zero at the start is solved in any unit") {
  for (const method& each : general_methods()) {
    random_numbers random(9);
    for (int k = 0; k < 200; ++k) {
      const other_units changed(waves(), random);
      const auto result = changed.back(each.solve(assembled(changed.problem).problem));
      INFO(each.name << ' ' << k << '\n' << result);
      CHECK(result.converged());
      CHECK(result.objective == near(-0.5));
    }
  }
}

TEST_CASE("what is claimed from a start of zeros in other units holds in the first") {
  for (const method& each : general_methods()) {
    random_numbers random(4);
    int runs = 0;
    int solved = 0;
    for (const entry& published : hock_schittkowski_problems()) {
      sketch first = sketch_of(published.problem);
      for (auto& x : first.variables) x.start = 0;
      const assembled judged(first);
      for (int k = 0; k < 12; ++k, ++runs) {
        CAPTURE(each.name, published.name, k);
        const other_units changed(first, random);
        const auto result = changed.back(each.solve(assembled(changed.problem).problem, 200));
        solved += truly_converged(judged.problem, result, 1e-5) ? 1 : 0;
      }
    }
    INFO(each.name);
    CHECK(solved >= 0.85 * runs);
  }
}

TEST_CASE("a variable far below its start is found to its own digits, and so is its copy") {
  const double unit = GENERATE(1e-5, 1e-7, 1e-9);
  const auto bowl = [=](double centre) {
    return [=](auto x) { return log(1 + pow(x / unit - centre, 2) / 10); };
  };
  const assembled made(
      {{free_in(0, 1), free_in(1, 1)}, {minimise(bowl(1), 0), minimise(bowl(5), 1)}, {{0, 1}}});
  for (const method& each : general_methods()) {
    const auto result = each.solve(made.problem);
    INFO(each.name << '\n' << result);
    // At the first unit the copies part on the concave flanks, and the methods that divide say so.
    if (unit == 1e-5 && result.status == psi::status::sweep_limit) continue;
    CHECK(result.converged());
    for (const auto& x : result.variables) CHECK(x.value / unit == near(3, 1e-4));
  }
}

TEST_CASE("a large variable that passes through zero is not left there") {
  const bracket problem{GENERATE(1.0, 300.0, 1000.0, 5000.0)};
  for (const double i : {0.0, 1e-6, 1e-3}) {
    for (const double a : {0.0, 1e-5, 1e-2}) {
      CAPTURE(problem.price, i, a);
      require_objective(problem.from({i, 7.5e10 * i, a, 2e11 / 3 * a, 0, 0}), problem.optimum());
    }
  }
}

TEST_CASE("a model of curvature is dropped when the variables have outgrown it") {
  const bracket problem{1};
  require_objective(problem.from({1, 3e5, 1, 3e5, 3e5, 3e5}), problem.optimum());
}

TEST_CASE("a start that is only just positive does not make a problem infeasible") {
  const double start = GENERATE(1e-6, 1e-12, 1e-15);
  CAPTURE(start);
  require_objective({{{0, 0, psi::inf, start}, {0, 0, psi::inf, start}},
                     {minimise([](auto x, auto y) { return x + 2 * y; }, 0, 1),
                      at_most_zero([](auto x, auto y) { return 3 - x - y; }, 0, 1)}},
                    3);
}

TEST_CASE("a study that starts each solve from the last frees a variable that had ended at zero") {
  const bracket before{GENERATE(1.0, 10.0, 5000.0)};
  const bracket after{GENERATE(1.0, 1000.0, 2000.0)};
  CAPTURE(before.price, after.price);
  std::vector<double> start;
  for (const auto& x : solve(assembled(before.from({5e-6, 3e5, 1e-5, 6e5, 3e5, 3e5})).problem).variables)
    start.push_back(x.value);
  require_objective(after.from(start), after.optimum());
}

TEST_CASE("a start that dwarfs the objective does not hide it") {
  // Five buffers drive 1024 times their input's capacitance. Each then drives four times its own.
  const double start = GENERATE(1e-10, 1e-7, 1e-4, 1.0);
  sketch buffers;
  for (int k = 0; k < 5; ++k) {
    buffers.variables.insert(buffers.variables.end(), 2, {k, 1e-15, psi::inf, start});
    buffers.functions.push_back(
        minimise([](auto in, auto out) { return 5e-12 * (1 + out / in); }, 2 * k, 2 * k + 1));
    if (k > 0) buffers.links.emplace_back(2 * k - 1, 2 * k);
  }
  buffers.variables.front() = {0, 1e-14, 1e-14, 1e-14};
  buffers.variables.back() = {4, 1.024e-11, 1.024e-11, 1.024e-11};
  CAPTURE(start);
  require_objective(buffers, 125e-12);
}

TEST_CASE("a constraint that asks for little is not taken as met by nothing") {
  const auto cost = [](double price) { return [=](auto c) { return price * 1e9 * c + 0.5e18 * c * c; }; };
  require_objective({{{0, 0, psi::inf, 1}, {1, 0, psi::inf, 1}, {2, 0, psi::inf, 1}},
                     {minimise(cost(1), 0), minimise(cost(3), 1), minimise(cost(6), 2),
                      at_most_zero([](auto a, auto b, auto c) { return 4e-9 - a - b - c; }, 0, 1, 2)}},
                    11);
}

TEST_CASE("variables that do end at zero keep their sizes") {
  const assembled made({{free_in(0, 1), free_in(0, 1), free_in(1, 1)},
                        {minimise([](auto x) { return x; }, 0),
                         zero([](auto x, auto y) { return x - 1 + cos(y); }, 0, 1), minimise(towards(0), 2)},
                        {{1, 2}}});
  for (const method& each : general_methods()) {
    const auto result = each.solve(made.problem);
    INFO(each.name << '\n' << result);
    CHECK(result.converged());
    CHECK(result.sweeps < 30);
    for (const auto& x : result.variables) CHECK(x.value == near(0));
  }
}

TEST_CASE("the rounding of a row whose variables end at zero is no size") {
  const auto tilt = [](auto x) { return cos(pi / 2 + x); };
  const auto miss = [=](auto x) { return pow(tilt(x), 2); };
  const assembled made(GENERATE_COPY(
      sketch{{free_in(0, 0.3), free_in(1, 0.3)}, {minimise(miss, 0), minimise(miss, 1)}, {{0, 1}}},
      sketch{{free_in(0, 0.3), free_in(1, 0.3)}, {zero(tilt, 0), minimise(towards(1), 1)}, {{0, 1}}},
      sketch{{free_in(0, 0.3)}, {minimise([](auto x) { return pow(x + 0.1 + 0.2 - 0.3, 2); }, 0)}}));
  for (const method& each : general_methods()) {
    const auto result = each.solve(made.problem);
    INFO(each.name << '\n' << result);
    CHECK(result.converged());
    for (const auto& x : result.variables) CHECK(x.value == near(0));
  }
}

TEST_CASE("a slight pull moves a large variable from zero") {
  // Two markets need 4e9 each, and gas is dearer in the second by 0.001. The flow between them is then 4e6.
  const auto cost = [](double price) { return [=](auto q) { return price * q + 0.5e-10 * q * q; }; };
  const assembled made(
      {{free_in(0, 4e9), free_in(0), free_in(1, 4e9), free_in(1), free_in(2)},
       {minimise(cost(0.2), 0), zero([](auto q, auto flow) { return q - flow - 4e9; }, 0, 1),
        minimise(cost(0.201), 2), zero([](auto q, auto flow) { return q + flow - 4e9; }, 2, 3),
        minimise(towards(0, 0.25e-10), 4)},
       {{4, 1}, {4, 3}}});
  for (const method& each : general_methods()) {
    const auto result = each.solve(made.problem);
    INFO(each.name << '\n' << result);
    CHECK(result.converged());
    CHECK(std::abs(result.variables[4].value - 4e6) < 1e-4 * 4e9);
  }
}

TEST_CASE("a fit whose optimum is twenty decades below its start is found") {
  const auto miss = [](double x) {
    return [=](auto e, auto k) { return pow(1e-20 - e + (k - 2) * x * x, 2); };
  };
  const assembled made({{{0, 0, psi::inf, 1}, {0, 0, psi::inf, 1}, {1, 0, psi::inf, 1}, {1, 0, psi::inf, 1}},
                        {minimise(miss(0), 0, 1), minimise(miss(1e-10), 0, 1), minimise(miss(0.3e-10), 2, 3),
                         minimise(miss(2e-10), 2, 3)},
                        {{0, 2}, {1, 3}}});
  for (const method& each : general_methods()) {
    const auto result = each.solve(made.problem);
    INFO(each.name << '\n' << result);
    if (each.name == "faipa" && !result.converged()) continue;
    CHECK(result.converged());
    CHECK(result.variables[0].value / 1e-20 == near(1, 1e-3));
    CHECK(result.variables[3].value == near(2, 1e-3));
  }
}

TEST_CASE("a subproblem whose own constraints take it far from its neighbour is not called infeasible") {
  // 1000 kg of feed need 180 kg of protein, and the mixer adds a trace element.
  const assembled made(
      {{{0, 0, psi::inf, 0},
        {0, 0, psi::inf, 0},
        {1, 0, psi::inf, 0},
        {1, 0, psi::inf, 0},
        {1, 0, psi::inf, 0}},
       {minimise([](auto a, auto b) { return 0.2 * a + 0.5 * b; }, 0, 1),
        zero([](auto a, auto b) { return a + b - 1000; }, 0, 1),
        at_most_zero([](auto a, auto b) { return 180 - 0.09 * a - 0.45 * b; }, 0, 1),
        minimise([](auto x) { return 60 * x; }, 4),
        at_most_zero([](auto a, auto b, auto x) { return 2e-4 - 5e-8 * a - 4e-7 * b - 0.45 * x; }, 2, 3, 4)},
       {{0, 2}, {1, 3}}});
  for (const method& each : general_methods()) {
    const auto result = each.solve(made.problem);
    INFO(each.name << '\n' << result);
    CHECK(result.converged());
    CHECK(result.objective == near(275 + 60 * 6.25e-5 / 0.45));
  }
}

TEST_CASE("a saddle that curved constraints seem to hold is left") {
  // Hock and Schittkowski's problem 39, whose origin is feasible and has no multipliers.
  const assembled made({{free_in(0), free_in(0), free_in(0), free_in(0)},
                        {minimise([](auto x) { return -x; }, 0),
                         zero([](auto x, auto y, auto u) { return y - x * x * x - u * u; }, 0, 1, 2),
                         zero([](auto x, auto y, auto v) { return x * x - y - v * v; }, 0, 1, 3)}});
  for (const method& each : general_methods()) {
    const auto result = each.solve(made.problem);
    INFO(each.name << '\n' << result);
    CHECK(result.converged());
    CHECK(result.objective == near(-1));
  }
}

TEST_CASE("a large constant in the objective hides no gap") {
  // Two layers insulate a tank. The first is the cheaper, and grows until its resistance is 9.8.
  const double constant = GENERATE(0.0, 5e9, 5e12);
  random_numbers random(2);
  for (int k = 0; k < 40; ++k) {
    const auto start = [&](double usual) { return random.below(2) == 0 ? usual : 1e-9 * usual; };
    const assembled made({{{0, 0, psi::inf, start(1)},
                           {0, 0, psi::inf, start(1)},
                           {1, 0, 0.5, start(0.02)},
                           free_in(1),
                           {2, 0, 0.5, start(0.02)},
                           free_in(2)},
                          {minimise([=](auto a, auto b) { return constant + 32000 / (0.2 + a + b); }, 0, 1),
                           minimise([](auto t) { return 8000 * t; }, 2),
                           zero([](auto t, auto r) { return t / 0.04 - r; }, 2, 3),
                           minimise([](auto t) { return 20000 * t; }, 4),
                           zero([](auto t, auto r) { return t / 0.025 - r; }, 4, 5)},
                          {{0, 3}, {1, 5}}});
    for (const auto& result :
         {solve(made.problem), solve(made.problem, psi::aladin{}), solve(made.problem, psi::all_in_one{})}) {
      CAPTURE(constant, k, result);
      CHECK(result.converged());
      CHECK(result.variables[2].value == near(9.8 * 0.04, 1e-4));
    }
  }
}

TEST_CASE("a link between large values is closed to what their small difference is worth") {
  // A shaft and a bore of 1000 share an allowance of 0.001, and cost 1 and 4 over their shares.
  const assembled made({{{0, 1e-6, 0.1, 2.5e-4}, free_in(0, 1000), {1, 1e-6, 0.1, 2.5e-4}, free_in(1, 1000)},
                        {minimise([](auto t) { return 1 / t; }, 0),
                         zero([](auto t, auto top) { return 1000 + t - top; }, 0, 1),
                         minimise([](auto t) { return 4 / t; }, 2),
                         at_most_zero([](auto t, auto top) { return top + t - 1000.001; }, 2, 3)},
                        {{1, 3}}});
  for (const double tolerance : {1e-4, 1e-6}) {
    for (const auto& result :
         {solve(made.problem, psi::alc{tolerance}), solve(made.problem, psi::aladin{tolerance})}) {
      CAPTURE(tolerance, result);
      CHECK(result.converged());
      CHECK(result.objective / 9000 == near(1, 15 * tolerance));
    }
  }
}

TEST_CASE("a start that is denormal counts as zero") {
  require_objective(
      {{free_in(0, 2e-323), free_in(1, 2e-323)},
       {minimise([](auto x) { return 1 / (1 + x); }, 0), minimise([](auto x) { return x / 4; }, 1)},
       {{0, 1}}},
      0.75);
}

TEST_CASE("a saddle is left although a twentieth of a size overflows") {
  // A solar cell in kV and kA, whose light current puts the most power at 0.55 V.
  const auto diode = [](auto volts) {
    using std::exp;
    return 1e-10 * (exp(volts / 0.02585) - 1);
  };
  const double light = diode(0.55) + (diode(0.55) + 1e-10) * 0.55 / 0.02585;
  require_objective({{{0, 0, psi::inf, 0}, {0, 0, 0.01, 0}},
                     {minimise([](auto v, auto i) { return -1e6 * v * i; }, 0, 1),
                      at_most_zero([=](auto v, auto i) { return 1e3 * i - light + diode(1e3 * v); }, 0, 1)},
                     {}},
                    -0.55 * (light - diode(0.55)));
}
