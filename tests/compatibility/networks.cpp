// A program against sums by groups, vectors of variables and the interior-point method. It must keep
// compiling and passing.

#include <catch2/catch.hpp>

#include "everything.hpp"

namespace {

struct Node {
  psi::extvar load{0, 10, 1};
  static constexpr psi::interior_point solver{};
  static constexpr auto functions =
      psi::functions(psi::objective<"f(load)">([](auto x) { return pow(x - 3, 2); }));
};

struct Edge {
  psi::extvar flow{0, 10, 1};
  std::vector<psi::intvar> shape = std::vector<psi::intvar>(2);
  static constexpr auto functions =
      psi::functions(psi::objective<"f(shape)">(
                         [](auto shape) { return pow(shape.front(), 2) + pow(shape[shape.size() - 1], 2); }),
                     psi::equality<"h(shape, flow)">([](auto shape, auto flow) {
                       return std::vector{shape[0] - flow, shape[1] - flow};
                     }));
};

struct Network {
  std::vector<Node> node{1};
  std::vector<Edge> edge{2};
  std::vector<int> from{0, 0};
  static constexpr auto functions =
      psi::functions(psi::equality<"balance(node[i].load, sum(edge[j].flow : from[j] == i))">(
          [](auto a, auto b) { return a - b; }));
};

}  // namespace

TEST_CASE("the public names of networks") {
  const auto whole =
      psi::solve(Network{}, psi::interior_point{.tolerance = 1e-6, .max_sweeps = 99, .execution = {}});
  CHECK(whole.method == "interior_point");
  CHECK(whole.objective == Approx(4.5));
  CHECK(whole.design.edge[1].shape[1].value == Approx(0.75));
  CHECK(psi::solve(Network{}, psi::alc{.solver = psi::interior_point{}}).objective == Approx(4.5));
}
