#pragma once

/// Golinski's (1970) speed reducer: a gear and two shafts, with two coupling objectives. The coefficients and
/// the partition are those of Tosserams et al. (2009, section 5.2).

#include <psi/model.hpp>

namespace speed_reducer {

struct Gear {
  psi::extvar x1{2.6, 3.6, 3.1}, x2{0.7, 0.8, 0.75}, x3{17, 28, 22.5};

  static constexpr auto functions =
      psi::functions(psi::objective<"F1(x1, x2, x3)">([](auto x1, auto x2, auto x3) {
                       return 0.7854 * x1 * x2 * x2 * (3.3333 * x3 * x3 + 14.9335 * x3 - 43.0934);
                     }),
                     psi::inequality<"g5(x1, x2, x3)">(
                         [](auto x1, auto x2, auto x3) { return 27 / (x1 * x2 * x2 * x3) - 1; }),
                     psi::inequality<"g6(x1, x2, x3)">(
                         [](auto x1, auto x2, auto x3) { return 397.5 / (x1 * pow(x2 * x3, 2)) - 1; }),
                     psi::inequality<"g9(x2, x3)">([](auto x2, auto x3) { return x2 * x3 / 40 - 1; }),
                     psi::inequality<"g10(x1, x2)">([](auto x1, auto x2) { return 5 * x2 / x1 - 1; }),
                     psi::inequality<"g11(x1, x2)">([](auto x1, auto x2) { return x1 / (12 * x2) - 1; }));
};

/// The length and diameter are x4 and x6 of the first shaft, and x5 and x7 of the second.
struct Shaft {
  psi::extvar x2{0.7, 0.8, 0.75}, x3{17, 28, 22.5}, diameter;
  psi::intvar length{7.3, 8.3, 7.8};
  psi::param strength, torque, clearance;

  static constexpr auto functions = psi::functions(
      psi::objective<"volume(length, diameter)">(
          [](auto l, auto d) { return 7.477 * pow(d, 3) + 0.7854 * l * d * d; }),
      psi::inequality<"stress(x2, x3, length, diameter, strength, torque)">(
          [](auto x2, auto x3, auto l, auto d, auto strength, auto torque) {
            return sqrt(pow(745 * l / (x2 * x3), 2) + torque) / (strength * pow(d, 3)) - 1;
          }),
      psi::inequality<"fit(length, diameter, clearance)">(
          [](auto l, auto d, auto clearance) { return (clearance * d + 1.9) / l - 1; }),
      psi::inequality<"deflection(x2, x3, length, diameter)">(
          [](auto x2, auto x3, auto l, auto d) { return 1.93 * pow(l, 3) / (x2 * x3 * pow(d, 4)) - 1; }));
};

inline constexpr auto bore = [](auto width, auto diameter) { return -1.5079 * width * diameter * diameter; };

struct SpeedReducer {
  Gear G;
  Shaft S1{.diameter{2.9, 3.9, 3.4}, .strength{110}, .torque{1.69e7}, .clearance{1.5}};
  Shaft S2{.diameter{5.0, 5.5, 5.25}, .strength{85}, .torque{1.575e8}, .clearance{1.1}};

  static constexpr auto links = psi::links<"G.x2 -- {S1.x2, S2.x2}", "G.x3 -- {S1.x3, S2.x3}">;
  static constexpr auto functions = psi::functions(psi::objective<"F2(G.x1, S1.diameter)">(bore),
                                                   psi::objective<"F3(G.x1, S2.diameter)">(bore));
};

}  // namespace speed_reducer
