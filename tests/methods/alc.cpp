#include <Eigen/Core>
#include <Eigen/LU>
#include <catch2/catch.hpp>

#include "fixtures/catalogue.hpp"
#include "fixtures/small.hpp"

using namespace support;
using psi::inner_loop;

TEST_CASE("every inner loop and sequence reaches the optimum") {
  const auto inner = GENERATE(inner_loop::fix, inner_loop::inexact, inner_loop::none);
  const auto order = GENERATE(psi::sequence::ascend, psi::sequence::descend, psi::sequence::random);
  for (const char* name : {"geo7", "geo14", "speed_reducer"}) {
    CAPTURE(name, inner, order);
    const entry& each = partition_named(name);
    require_optimum(each.problem, solve(each.problem, psi::alc{.inner = inner, .order = order}),
                    each.optimum);
  }
}

TEST_CASE("the random sequence follows its seed") {
  const auto first_sweeps = [](std::uint64_t seed) {
    return solve(partition_named("geo14").problem,
                 psi::alc{.max_sweeps = 4, .order = psi::sequence::random, .seed = seed})
        .objective;
  };
  CHECK(first_sweeps(1) == first_sweeps(1));
  CHECK(first_sweeps(1) != first_sweeps(2));
}

// For (x - 1)^2 + (z - 5)^2 with x -- z, the subproblems have closed forms.
TEST_CASE("the toolbox's algorithm follows equations 2.3 to 2.9 step by step") {
  const assembled made(
      {{free_in(0), free_in(1)}, {minimise(towards(1), 0), minimise(towards(5), 1)}, {{0, 1}}});
  auto options = psi::alc::toolbox();
  options.order = GENERATE(psi::sequence::ascend, psi::sequence::descend);
  options.multiplier = 0.25;
  options.alpha = 0.2;
  options.typical_objective = 3;
  const auto result = solve(made.problem, options);

  double x = 0;
  double z = 0;
  double v = 0.25;
  double w = 1e-3;
  std::vector<double> objectives;
  const auto sweep = [&] {
    const auto first = [&] { x = (2 - v + 2 * w * w * z) / (2 + 2 * w * w); };
    if (options.order == psi::sequence::ascend) first();
    z = (10 + v + 2 * w * w * x) / (2 + 2 * w * w);
    if (options.order == psi::sequence::descend) first();
    objectives.push_back((x - 1) * (x - 1) + (z - 5) * (z - 5));
    return x - z;
  };
  w = std::sqrt(0.2 * 3) / std::abs(sweep());
  for (double last = NAN, gap = sweep(); !(std::abs(gap) < 1e-3 && std::abs(gap - last) < 1e-3);
       last = std::exchange(gap, sweep())) {
    v += 2 * w * w * gap;
    if (std::abs(gap) > 0.75 * std::abs(last)) w *= 1.2;
  }
  REQUIRE(result.history.size() == objectives.size());
  for (const int k : indices(objectives)) CHECK(result.history[k].objective == near(objectives[k]));
}

TEST_CASE("the toolbox's presets take the sweeps that an independent prototype took") {
  // A SciPy prototype of the manual's algorithm, at a tolerance of 1e-5. It did not count the weight
  // estimate.
  const auto [name, inner, sweeps] =
      GENERATE(table<const char*, inner_loop, int>({{"geo7", inner_loop::fix, 44},
                                                    {"geo7", inner_loop::inexact, 28},
                                                    {"geo7", inner_loop::none, 39},
                                                    {"geo14", inner_loop::fix, 88},
                                                    {"geo14", inner_loop::inexact, 51},
                                                    {"geo14", inner_loop::none, 42}}));
  auto options = psi::alc::toolbox(inner);
  options.tolerance = 1e-5;
  const auto result = solve(partition_named(name).problem, options);
  CHECK(result.sweeps == Approx(sweeps).epsilon(0.12));
  CHECK(result.objective == near(partition_named(name).optimum.objective, 1e-4));
}

TEST_CASE("the toolbox's stopping rule fires short of the three-beam optimum, and the status says so") {
  const entry& beams = partition_named("three_beam");
  const auto result = solve(beams.problem, psi::alc::toolbox());
  CHECK(result.objective > 1.001 * beams.optimum.objective);
  CHECK(result.status == psi::status::stalled);
}

TEST_CASE("the weight estimate survives gaps that are zero") {
  const assembled made(
      {{free_in(0, 2), free_in(1, 2)}, {minimise(towards(2), 0), minimise(towards(2), 1)}, {{0, 1}}});
  CHECK(solve(made.problem, psi::alc::toolbox()).converged());
}

TEST_CASE("the toolbox's slacks handle an active and an inactive coupling inequality") {
  const double limit = GENERATE(2.0, 10.0);
  const assembled made({{free_in(0), free_in(1)},
                        {minimise(towards(1), 0), minimise(towards(5), 1),
                         at_most_zero([=](auto x, auto z) { return x + z - limit; }, 0, 1)}});
  auto options = psi::alc::toolbox(inner_loop::fix);
  options.tolerance = 1e-7;
  const auto result = solve(made.problem, options);
  CHECK(result.objective == near(limit == 2 ? 8 : 0, 1e-4));
  CHECK(result.multiplier("f2") == near(limit == 2 ? 4 : 0, 1e-2));
}

TEST_CASE("the acceleration does not draw a run to a saddle") {
  // Each of two parts has a plane wave and a slight bowl in the same two variables.
  random_numbers random(5);
  int converged = 0;
  for (int k = 0; k < 300; ++k) {
    const double x = random.uniform(-3, 3);
    const double y = random.uniform(-3, 3);
    sketch waves{{free_in(0, x), free_in(0, y), free_in(1, x), free_in(1, y)}, {}, {{0, 2}, {1, 3}}};
    std::array<Eigen::Vector2d, 2> normals;
    for (const int part : {0, 1}) {
      const Eigen::Vector2d n = normals[part] = {random.uniform(-1, 1), random.uniform(-1, 1)};
      waves.functions.push_back(
          minimise([=](auto u, auto v) { return cos(n.x() * u + n.y() * v) + 0.02 * (u * u + v * v); },
                   2 * part, 2 * part + 1));
    }
    const auto result = solve(assembled(waves).problem);
    if (!result.converged()) continue;
    ++converged;
    const Eigen::Vector2d at{result.variables[0].value, result.variables[1].value};
    Eigen::Matrix2d hessian = 0.08 * Eigen::Matrix2d::Identity();
    for (const Eigen::Vector2d& n : normals) hessian -= std::cos(n.dot(at)) * n * n.transpose();
    CAPTURE(k);
    CHECK((hessian(0, 0) > 0 && hessian(0, 0) * hessian(1, 1) > hessian(0, 1) * hessian(1, 0)));
  }
  CHECK(converged >= 0.98 * 300);
}
