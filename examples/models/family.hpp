#pragma once

/// A family of N electric motors, each for its own torque. They share the platform's lamination radius and
/// slot depth, and one budget for magnet material. The model and its data are the project's own, in relative
/// units.

#include <cmath>
#include <vector>

#include <psi/model.hpp>

namespace family {

/// The iron, the copper losses, and the magnets.
inline constexpr auto cost = [](auto radius, auto slot, auto length, auto current, auto magnet) {
  return radius * radius * length + current * current * (length + radius) / slot + 0.2 * magnet * magnet;
};
inline constexpr auto torque = [](auto radius, auto length, auto current, auto magnet, auto wanted) {
  return wanted / (radius * length * current * sqrt(magnet)) - 1;
};
inline constexpr auto yoke = [](auto radius, auto slot) { return 2 * slot / radius - 1; };

struct Motor {
  psi::extvar radius{0.2, 5, 1}, slot{0.05, 2, 0.4}, magnet{0.1, 5, 1};
  psi::intvar length{0.2, 5, 1}, current{0.1, 5, 1};
  psi::param wanted{1};

  static constexpr auto functions =
      psi::functions(psi::objective<"cost(radius, slot, length, current, magnet)">(cost),
                     psi::inequality<"torque(radius, length, current, magnet, wanted)">(torque));
};

struct Platform {
  psi::extvar radius{0.2, 5, 1}, slot{0.05, 2, 0.4};
  static constexpr auto functions = psi::functions(psi::inequality<"yoke(radius, slot)">(yoke));
};

struct Family {
  std::vector<Motor> m;
  Platform platform;
  psi::param budget{};

  static constexpr auto links = psi::links<"platform.radius -- m[i].radius", "platform.slot -- m[i].slot">;
  static constexpr auto functions = psi::functions(psi::inequality<"magnets(sum(m[i].magnet), budget)">(
      [](auto used, auto budget) { return used - budget; }));
};

inline Family with_motors(int count) {
  Family made{std::vector<Motor>(count), {}, {1.0 * count}};
  for (int k = 0; k < count; ++k) made.m[k].wanted.value = 1 + 0.6 * std::sin(1.0 + k);
  return made;
}

}  // namespace family
