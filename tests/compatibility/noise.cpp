// A program against the options of a black box, the accuracy that noise permits, and a solver's own failure.
// It must keep compiling and passing.

#include <catch2/catch.hpp>

#include "everything.hpp"

namespace {

struct Table {
  psi::intvar x{0, 10, 1};
  static constexpr psi::black_box_options known{.noise = 5e-4, .relative_noise = 0, .step = 0.1};
  static constexpr auto functions = psi::functions(psi::objective<"f(x)">(
      psi::black_box([](double x) { return std::round(1000 * std::pow(x - 3, 2)) / 1000; }).with(known)));
};

struct quitter {
  void solve(psi::nlp& problem) const { problem.fail(std::string_view("It has given up.")); }
};

struct Abandoned {
  psi::intvar x{0, 10, 1};
  static constexpr auto functions = psi::functions(psi::objective<"f(x)">([](auto x) { return x; }));
  static constexpr quitter solver{};
};

}  // namespace

TEST_CASE("a result says what noise has left of its accuracy") {
  const psi::outcome result = psi::solve(Table{});
  const double accuracy = result.objective_noise;
  CHECK(result.converged());
  CHECK(result.objective <= accuracy);
  CHECK_THAT(psi::solve(Abandoned{}, psi::alc{.max_sweeps = 3}).message, Catch::Contains("It has given up."));
}
