#pragma once

/// The two examples of Liu, Azarm and Chopra (2017), J. Mech. Des. 139(12), 121404. docs/codesign.md says
/// which data are the paper's.

#include <vector>

#include <psi/model.hpp>

namespace plants {

using psi::matrix;

struct First {
  psi::intvar m1{.value = 1}, m2{.value = 1};
  psi::extvar m3{.value = 1}, m4{.value = 1};
  psi::controlled<2, 1> x{.Q = {2, 0, 0, 1}, .R = {1}, .S = {0.5, 0.5}, .start = {-1, 0.1}};
  psi::neighbour<2> other;

  static constexpr auto functions =
      psi::functions(psi::objective<"f(m1, m2, m3, m4)">([](auto m1, auto m2, auto m3, auto m4) {
                       return pow(m1 - 1, 2) + pow(m2 - 2, 2) + (pow(m3 - 1, 2) + pow(m4 - 2, 2)) / 2;
                     }),
                     psi::inequality<"g(m1, m2, m3, m4)">([](auto m1, auto m2, auto m3, auto m4) {
                       return m1 * m1 + m2 * m2 + m3 * m3 + m4 * m4 - 8;
                     }),
                     psi::dynamics<"A(m1, m2, m3) * x">(
                         [](auto m1, auto m2, auto m3) { return matrix<2, 2>(2, 0.1 * m1, 0.2 * m2, -m3); }),
                     psi::dynamics<"A12(m3, m4) * other">(
                         [](auto m3, auto m4) { return matrix<2, 2>(0.1 * m4, 0, 0.1, -0.5 * m3); }),
                     psi::actuation<"B()">([] { return matrix<2, 1>(1, 0.1); }));
};

struct Second {
  psi::extvar m3{.value = 1}, m4{.value = 1};
  psi::intvar m5{.value = 1};
  psi::controlled<2, 1> x{.Q = {1, 0, 0, 2}, .R = {2}, .S = {0.5, 0.5}, .start = {1, -0.5}};
  psi::neighbour<2> other;

  static constexpr auto functions = psi::functions(
      psi::objective<"f(m3, m4, m5)">(
          [](auto m3, auto m4, auto m5) { return pow(m5 - 3, 2) + (pow(m3 - 1, 2) + pow(m4 - 2, 2)) / 2; }),
      psi::equality<"h(m3, m4, m5)">([](auto m3, auto m4, auto m5) { return m3 + m4 + 2 * m5 - 8; }),
      psi::dynamics<"A(m4, m5) * x">([](auto m4, auto m5) { return matrix<2, 2>(m5, 0.5, -0.25, -m4); }),
      psi::dynamics<"A21(m3, m4) * other">(
          [](auto m3, auto m4) { return matrix<2, 2>(0.5, 0.15 * m3, 0, -0.2 * m4); }),
      psi::actuation<"B()">([] { return matrix<2, 1>(0.5, 0.25); }));
};

/// Its horizon is 1.
struct Pair {
  First A;
  Second B;
  static constexpr auto links =
      psi::links<"A.m3 -- B.m3", "A.m4 -- B.m4", "A.other -- B.x", "B.other -- A.x">;
};

/// The control weights 0.8 and 0.3.
inline Pair unequal_pair() {
  Pair pair;
  pair.A.x.plant_weight = 1 - (pair.A.x.control_weight = 0.8);
  pair.B.x.plant_weight = 1 - (pair.B.x.control_weight = 0.3);
  return pair;
}

/// The stiffness of a helical spring from its wire diameter: G = 30e6, a spring index of 8, and 100 coils.
inline constexpr auto stiffness = [](auto wire) { return 30e6 * wire / (8 * 512 * 100 * (1 + 1.0 / 128)); };

/// The inverse square of the energy that it stores under a force of 6.
inline constexpr auto spring_cost = [](auto wire) { return pow(2 * stiffness(wire) / 36, 2); };

/// A mass of 5 between two springs, each with a damper of 1. Its state is its position and its velocity.
struct Mass {
  psi::extvar behind{0.1, 1, 0.2}, ahead{0.1, 1, 0.2};  // wire diameters
  psi::param share{0.5};                                // of the cost of the spring behind
  psi::param joined{1};                                 // 0 if nothing is ahead
  psi::controlled<2, 1> x{.Q = {1, 0, 0, 1}, .R = {1}};
  psi::neighbour<2> before, after;

  static constexpr auto pull = [](auto wire) { return matrix<2, 2>(0, 0, stiffness(wire) / 5, 0.2); };
  static constexpr auto functions = psi::functions(
      psi::objective<"springs(behind, ahead, share, joined)">(
          [](auto behind, auto ahead, auto share, auto joined) {
            return share * spring_cost(behind) + joined * spring_cost(ahead) / 2;
          }),
      psi::dynamics<"A(behind, ahead, joined) * x">([](auto behind, auto ahead, auto joined) {
        return matrix<2, 2>(0, 1, -(stiffness(behind) + joined * stiffness(ahead)) / 5, -(1 + joined) / 5);
      }),
      psi::dynamics<"pull(behind) * before">(pull), psi::dynamics<"pull(ahead) * after">(pull),
      psi::actuation<"B()">([] { return matrix<2, 1>(0, 0.2); }));
};

/// The first mass hangs on a wall. Its horizon is 5.
struct Chain {
  std::vector<Mass> m;
  static constexpr auto links =
      psi::links<"m[i].ahead -- m[i+1].behind", "m[i].before -- m[i-1].x", "m[i].after -- m[i+1].x">;
};

inline Chain chain_of(int masses) {
  Chain chain{std::vector<Mass>(masses)};
  for (int k = 0; k < masses; ++k) chain.m[k].x.start = {0, k % 3 == 0 ? 3 : k % 3 == 1 ? -1.5 : 1.5};
  chain.m.front().share.value = 1;
  chain.m.back().joined.value = 0;
  chain.m.back().ahead = {0.2, 0.2, 0.2};
  return chain;
}

}  // namespace plants
