// A program against the errors and sizes of variables, and the order of a verdict. It must keep compiling and
// passing.

#include <catch2/catch.hpp>

#include "everything.hpp"

namespace {

struct Bowl {
  psi::intvar x{0, 10, 1};
  static constexpr auto functions = psi::functions(psi::objective<"f(x)">([](auto x) { return x + 9 / x; }));
};

}  // namespace

TEST_CASE("a result says how accurate it is") {
  const psi::outcome result = psi::solve(Bowl{});
  const bool second_order = result.second_order;
  const double error = result.variables[0].error;
  const double size = result.variables[0].size;
  CHECK(second_order);
  CHECK(error < 1e-5);
  CHECK(size > 0);
}
