// Analysis codes that round, scatter, or have kinks and offsets. The optima are closed forms, or from SciPy.

#include <bit>
#include <random>

#include <catch2/catch.hpp>

#include "fixtures/catalogue.hpp"
#include "fixtures/small.hpp"
#include "models/business_jet.hpp"

using namespace support;
using Catch::Contains;

namespace {

struct fault {
  double amplitude = 0;
  bool scatters = false;  ///< Otherwise it rounds.
  double offset = 0;

  double operator()(double exact, double x, double y) const {
    if (amplitude == 0) return exact;
    if (!scatters) return std::round(exact / amplitude) * amplitude;
    std::mt19937_64 engine(31 * std::bit_cast<std::uint64_t>(x) + std::bit_cast<std::uint64_t>(y));
    return exact + amplitude * (static_cast<double>(engine() >> 11) * 0x1p-53 - 0.5);
  }
};

double valley(double x, double y) { return 10 * std::pow(y - x * x, 2) + std::pow(1 - x, 2) + 1; }

struct Valley {
  psi::extvar x, y;
  psi::data<fault> spoil;
  static constexpr auto functions = psi::functions(psi::objective<"cost(spoil, x, y)">(psi::black_box(
      [](const fault& spoil, double x, double y) { return spoil(valley(x - spoil.offset, y), x, y); })));
};

struct Disc {
  psi::extvar x, y;
  psi::data<fault> spoil;
  static constexpr auto functions = psi::functions(
      psi::inequality<"inside(spoil, x, y)">(psi::black_box([](const fault& spoil, double x, double y) {
        return spoil(std::pow(x - spoil.offset, 2) + y * y - 1, x, y);
      })));
};

struct Fenced {
  Valley valley;
  Disc disc;
  static constexpr auto links = psi::links<"valley.x -- disc.x", "valley.y -- disc.y">;
};

void require_accuracy(fault spoil, int seed) {
  random_numbers random(seed);
  const psi::extvar x{spoil.offset - 2, spoil.offset + 2, spoil.offset + random.uniform(-1, 1)};
  const psi::extvar y{-2, 2, random.uniform(-1, 1)};
  const Fenced design{{x, y, {spoil}}, {x, y, {spoil}}};
  for (const method& each : general_methods()) {
    const auto result = each.solve(psi::detail::problem_of(design));
    CAPTURE(each.name, spoil.amplitude, spoil.scatters, spoil.offset, seed, result);
    REQUIRE(result.converged());
    const double found = valley(result.variables[0].value - spoil.offset, result.variables[1].value);
    CHECK(std::abs(found - 1.045175999) <= std::max(result.objective_noise, 1e-5));
    CHECK(result.objective_noise <= 100 * spoil.amplitude + 1e-6);
    CHECK(result.evaluations < 10'000);
    if (spoil.amplitude > 0) CHECK_THAT(result.message, Contains("Noise limits") && Contains("valley.cost"));
  }
}

template <psi::black_box_options Options>
struct Wall {
  psi::intvar thickness{0.02, 0.5, 0.1}, loss;
  static constexpr auto functions = psi::functions(
      psi::response<"loss = simulate(thickness)">(
          psi::black_box([](double t) { return std::round(1000 / (0.5 + t / 0.04)) / 1000; }).with(Options)),
      psi::objective<"cost(thickness, loss)">([](auto t, auto loss) { return 100 * t + 160 * loss; }));
};

/// Its root is found by bisection, and its Jacobian is right if the factor is 1.
struct Channel {
  psi::intvar width{0.5, 10, 2};
  psi::param factor;
  static double depth(double b) {
    double low = 0;
    double high = 10;
    while (high - low > 1e-8)
      (b * std::pow(std::midpoint(low, high), 2) < 6 ? low : high) = std::midpoint(low, high);
    return low;
  }
  static constexpr auto functions = psi::functions(psi::objective<"lining(width, factor)">(
      psi::black_box([](double b, double /*factor*/) { return b + 2 * depth(b); },
                     [](double b, double factor) { return 1 - factor * depth(b) / b; })));
};

struct Wells {
  psi::intvar east{.value = 5e5}, north{.value = 5.4e6};
  static constexpr auto functions =
      psi::functions(psi::objective<"cost(east, north)">([](double e, double n) {
        const double x = (e - 5e5) / 50 - 0.3;
        const double y = (n - 5.4e6) / 50;
        return 200 + x * x + y * y / 100 - std::exp(-std::pow(y - 2, 2)) - std::exp(-std::pow(y + 2, 2));
      }));
};

/// Rounds what the jet's codes return to six digits.
struct rounding {
  psi::detail::kernel call;
  const void* owner;
  int rows, arguments, inputs;

  static void kernel(const void* owner, const double* inputs, double* values, double* partials) {
    const rounding& self = *static_cast<const rounding*>(owner);
    self.call(self.owner, inputs, values, partials);
    for (int k = 0; k < self.rows; ++k) {
      const double output = self.inputs > self.arguments ? inputs[self.arguments + k] : 0;
      values[k] = std::stod(psi::detail::formatted("%.5e", values[k] + output)) - output;
    }
  }
};

}  // namespace

TEST_CASE("every method ends by itself at the accuracy that the noise permits, and claims no more") {
  for (int seed = 0; const double amplitude : {1e-7, 1e-5, 1e-3}) {
    for (const bool scatters : {false, true}) require_accuracy({amplitude, scatters}, seed++);
  }
}

TEST_CASE("an offset decides no step of differences") {
  for (int seed = 0; const double amplitude : {0.0, 1e-5}) require_accuracy({amplitude, false, 5e5}, seed++);
  const auto result = psi::solve(Wells{});
  INFO(result);
  CHECK(result.converged());
  CHECK(result.design.east.value - 5e5 == Approx(15).margin(0.1));
  CHECK(std::abs(result.design.north.value - 5.4e6) == Approx(99.01).margin(0.1));
}

TEST_CASE("a user who knows the noise or the step saves the calls that measure them") {
  const auto measured = psi::solve(Wall<psi::black_box_options{}>{});
  const auto given = psi::solve(Wall<psi::black_box_options{.noise = 5e-4, .step = 0.1}>{});
  for (const double t : {measured.design.thickness.value, given.design.thickness.value})
    CHECK(100 * t + 160 / (0.5 + t / 0.04) == Approx(48.596443).margin(0.3));
  CHECK((measured.converged() && given.converged()));
  CHECK(given.costs[0].calls < measured.costs[0].calls);
  CHECK_THAT(given.message, Contains("simulate, whose values are off by up to 0.0005"));
  CHECK_THROWS_WITH(psi::solve(Wall<psi::black_box_options{.noise = -1}>{}),
                    Contains("the noise of simulate is -1"));
}

TEST_CASE("noise does not make a right Jacobian wrong, nor a wrong one right") {
  const auto right = psi::solve(Channel{.factor = {1}});
  CHECK(right.converged());
  CHECK(right.design.width.value == near(std::cbrt(6.0)));
  CHECK(psi::check_derivatives(Channel{.factor = {1}}).empty());
  const auto wrong = psi::solve(Channel{.factor = {1.01}});
  CHECK_FALSE(wrong.converged());
  CHECK_THAT(wrong.message, Contains("The Jacobian of lining"));
}

TEST_CASE("the jet whose codes print six digits reaches its range within 2,000 calls") {
  int reached = 0;
  for (int seed = 0; seed < 10; ++seed) {
    const auto jet = business_jet::started<true>(seed);
    psi::detail::problem p = psi::detail::problem_of(jet);
    std::deque<rounding> codes;
    for (int k = 0; psi::detail::problem::block & block : p.blocks) {
      if (block.exact) continue;
      const auto sizes = p.recorders[k++]->sizes;
      block.owner =
          &codes.emplace_back(rounding{block.call, block.owner, sizes.rows, sizes.arguments, sizes.inputs});
      block.call = rounding::kernel;
    }
    const auto result = solve(p, psi::automatic{});
    std::int64_t calls = 0;
    for (const auto& each : p.recorders) calls += each->cost.calls;
    const double error = std::abs(result.objective + 3963.380);
    CAPTURE(seed, calls, result);
    if (result.converged()) CHECK(error <= result.objective_noise);
    reached += result.converged() && error <= 3.96 && calls <= 2000 ? 1 : 0;
  }
  CHECK(reached >= 9);
}

TEST_CASE("an optimum on a kink ends soon, and is claimed or explained") {
  const auto knot = [](auto x) { return x < 1 ? 3 - 2 * x : 0.5 + 0.5 * x; };
  const std::vector<sketch::function> kinks{
      minimise([](auto x, auto y) { return sqrt(pow(x - 1, 2) + 3 * pow(x - y, 2)) + 1; }, 0, 1),
      minimise([](auto x, auto y) { return max(x * x, pow(x - 2, 2)) + pow(y - x, 2); }, 0, 1),
      minimise([=](auto x, auto y) { return knot(x) + pow(y - 1, 2); }, 0, 1)};
  for (const int k : indices(kinks)) {
    const assembled made({{{0, -5, 5, 3}, {0, -5, 5, -2}}, {kinks[k]}});
    for (const method& each : general_methods()) {
      const auto result = each.solve(made.problem);
      CAPTURE(k, each.name, result);
      CHECK(result.objective == near(1, each.name == "automatic" || result.converged() ? 1e-4 : 0.1));
      if (!result.converged())
        CHECK_THAT(result.message, Contains("kink of f0") && Contains("two inequalities"));
      CHECK(result.sweeps <= 300);
    }
  }
}

TEST_CASE("a start on a kink is left") {
  const std::vector<sketch::function> kinks{
      minimise([](auto x, auto y) { return max(x, y) + pow(x + y, 2) / 8 + pow(x - y, 2); }, 0, 1),
      minimise([](auto x, auto y) { return x * x + (x < 0 ? std::sqrt(2) * x : 0 * x) + y * y; }, 0, 1),
      minimise([](auto x, auto y) { return (x * x + y * y) / 2 - sqrt(x * x + y * y); }, 0, 1)};
  for (const int k : indices(kinks)) {
    const auto result = solve(assembled({{free_in(0), free_in(0)}, {kinks[k]}}).problem, psi::automatic{});
    CAPTURE(k, result);
    CHECK(result.objective == near(-0.5, 1e-3));
  }
}
