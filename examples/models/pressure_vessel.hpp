#pragma once

/// Sandgren's (1990) pressure vessel, whose plates come in sixteenths of an inch. With a length of at most
/// 200 the least cost is 6059.714335 (Yang, Huyck, Karamanoglu and Khan 2013). The partition is the project's
/// own.

#include <numbers>

#include <psi/model.hpp>

namespace pressure_vessel {

inline constexpr double sixteenth = 0.0625;

struct Shell {
  psi::integer plate{1, 99, 20};
  psi::extvar radius{10, 200, 50};
  psi::intvar length{10, 200, 100};
  psi::param volume{1'296'000};

  static constexpr auto functions =
      psi::functions(psi::objective<"cost(plate, radius, length)">([](auto plate, auto r, auto l) {
                       const auto t = sixteenth * plate;
                       return 0.6224 * t * r * l + 3.1661 * t * t * l + 19.84 * t * t * r;
                     }),
                     psi::inequality<"stress(plate, radius)">(
                         [](auto plate, auto r) { return 0.0193 * r - sixteenth * plate; }),
                     psi::inequality<"capacity(radius, length, volume)">([](auto r, auto l, auto volume) {
                       return volume - std::numbers::pi * r * r * (l + 4 * r / 3);
                     }));
};

struct Heads {
  psi::integer plate{1, 99, 10};
  psi::extvar radius{10, 200, 50};

  static constexpr auto functions =
      psi::functions(psi::objective<"cost(plate, radius)">(
                         [](auto plate, auto r) { return 1.7781 * sixteenth * plate * r * r; }),
                     psi::inequality<"stress(plate, radius)">(
                         [](auto plate, auto r) { return 0.00954 * r - sixteenth * plate; }));
};

struct Vessel {
  Shell shell;
  Heads heads;
  static constexpr auto links = psi::links<"shell.radius -- heads.radius">;
};

}  // namespace pressure_vessel
