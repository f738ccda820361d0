// A header-only program that has broken compilers: it has more values than clang's longest fold.

#include <array>
#include <cmath>
#include <iostream>
#include <numbers>

#include <psi/ipopt.hpp>
#include <psi/psi.hpp>

namespace {

constexpr int sides = 300;

// A regular polygon around the unit circle.
struct Polygon {
  psi::extvar x{-2, 2, 0.1}, y{-2, 2, 0.1};
  static constexpr auto functions = psi::functions(psi::inequality<"inside(x, y)">([](auto x, auto y) {
    std::array<decltype(x + y), sides> beyond;
    for (int k = 0; k < sides; ++k) {
      const double angle = 2 * std::numbers::pi * k / sides;
      beyond[k] = std::cos(angle) * x + std::sin(angle) * y - 1;
    }
    return beyond;
  }));
};

struct Target {
  psi::extvar x{-2, 2, 0.1}, y{-2, 2, 0.1};
  static constexpr psi::ipopt solver{};
  static constexpr auto functions =
      psi::functions(psi::objective<"distance(x, y)">([](auto x, auto y) { return pow(x - 3, 2) + y * y; }));
};

struct Nearest {
  Polygon polygon;
  Target target;
  static constexpr auto links = psi::links<"polygon.x -- target.x", "polygon.y -- target.y">;
};

}  // namespace

int main() {
  const auto result = psi::solve(Nearest{}, psi::alc{});
  std::cout << result.message << '\n';
  return result.converged() && std::abs(result.objective - 4) < 1e-4 ? 0 : 1;
}
