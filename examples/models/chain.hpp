#pragma once

/// A tapered mast of N tubular segments, welded end to end: each segment's top diameter is the next one's
/// bottom diameter. Every segment is sized for its own wind moment, which varies up the mast as it does
/// between the stays of a guyed one. Lengths are in decimetres. The model and its data are the project's own.

#include <cmath>
#include <vector>

#include <psi/model.hpp>

namespace chain {

/// The steel, a charge for a steep taper, and one for the welds.
inline constexpr auto cost = [](auto bottom, auto top, auto diameter, auto wall, auto rib) {
  return diameter * wall + 0.1 * rib * diameter + (top - bottom) * (top - bottom) + 0.5 * wall * wall;
};
inline constexpr auto middle = [](auto bottom, auto top) { return (bottom + top) / 2; };
inline constexpr auto stress = [](auto diameter, auto wall, auto moment) {
  return moment / (diameter * diameter * wall) - 1;
};
/// A thin wall buckles, unless ribs stiffen it.
inline constexpr auto buckling = [](auto diameter, auto wall, auto rib) {
  return diameter / (8 * wall * sqrt(1 + rib)) - 1;
};

struct Segment {
  psi::extvar bottom{0.5, 10, 2}, top{0.5, 10, 2};
  psi::intvar diameter{0.5, 10, 2}, wall{0.05, 2, 0.5}, rib{0.01, 5, 1};
  psi::param moment{1};

  static constexpr auto functions =
      psi::functions(psi::objective<"cost(bottom, top, diameter, wall, rib)">(cost),
                     psi::response<"diameter = middle(bottom, top)">(middle),
                     psi::inequality<"stress(diameter, wall, moment)">(stress),
                     psi::inequality<"buckling(diameter, wall, rib)">(buckling));
};

struct Mast {
  std::vector<Segment> m;
  static constexpr auto links = psi::links<"m[i].top -- m[i+1].bottom">;
};

inline Mast with_segments(int count) {
  Mast mast{std::vector<Segment>(count)};
  for (int k = 0; k < count; ++k) mast.m[k].moment.value = 2 + std::sin(0.7 * k) + 0.5 * std::cos(0.13 * k);
  return mast;
}

}  // namespace chain
