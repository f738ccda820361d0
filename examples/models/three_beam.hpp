#pragma once

/// Three cantilevers, one above the other, whose tips are joined by two rods (Allison et al. 2005; Tosserams
/// et al. 2006, example 4). SI units; every member is 1 m long. The bounds, and the starts and scales of the
/// forces F and deflections f, are the project's own.

#include <array>
#include <numbers>

#include <psi/model.hpp>

namespace three_beam {

inline constexpr double pi = std::numbers::pi;
inline constexpr double modulus = 70e9, density = 2700, load = 1000;
inline constexpr double most_stress = 127e6, most_force = 400, most_sag = 0.027;

inline constexpr auto mass = [](auto d) { return density * pi * d * d / 4; };
inline constexpr auto sag = [](auto d, auto force) { return 64 * force / (3 * pi * modulus * pow(d, 4)); };
inline constexpr auto stretch = [](auto d, auto force) { return 4 * force / (pi * modulus * d * d); };
inline constexpr auto rod_limit = [](auto d, auto force) {
  return 4 * force / (pi * d * d) / most_stress - 1;
};
inline constexpr auto beam_limits = [](auto d, auto force) {
  return std::array{32 * force / (pi * pow(d, 3)) / most_stress - 1, force / most_force - 1};
};

inline constexpr psi::extvar force2{1, 1000, 593.6448889, 100}, force3{1, 1000, 205.8489103, 100};
inline constexpr psi::extvar sag2{0.001, 0.05, 0.025069284, 0.01}, sag3{0.001, 0.05, 0.02465326023, 0.01};
inline constexpr psi::intvar rod{0.001, 0.01, 0.003, 0.001};

struct Upper {
  psi::extvar F2 = force2, f2 = sag2;
  psi::intvar d1{0.01, 0.06, 0.035, 0.01}, dr1 = rod;

  static constexpr auto functions = psi::functions(
      psi::objective<"mass(d1)">(mass), psi::objective<"mass(dr1)">(mass),
      psi::inequality<"rod(dr1, F2)">(rod_limit),
      psi::inequality<"beam(d1, F2)">([](auto d1, auto F2) { return beam_limits(d1, load - F2); }),
      psi::inequality<"tip(d1, F2)">([](auto d1, auto F2) { return sag(d1, load - F2) / most_sag - 1; }),
      psi::equality<"joint(d1, dr1, F2, f2)">([](auto d1, auto dr1, auto F2, auto f2) {
        return (sag(d1, load - F2) - f2 - stretch(dr1, F2)) / most_sag;
      }));
};

struct Middle {
  psi::extvar F2 = force2, f2 = sag2, F3 = force3, f3 = sag3;
  psi::intvar d2{0.01, 0.06, 0.035, 0.01}, dr2 = rod;

  static constexpr auto functions = psi::functions(
      psi::objective<"mass(d2)">(mass), psi::objective<"mass(dr2)">(mass),
      psi::inequality<"rod(dr2, F3)">(rod_limit),
      psi::inequality<"beam(d2, F2, F3)">([](auto d2, auto F2, auto F3) { return beam_limits(d2, F2 - F3); }),
      psi::equality<"joint(dr2, f2, F3, f3)">(
          [](auto dr2, auto f2, auto F3, auto f3) { return (f2 - f3 - stretch(dr2, F3)) / most_sag; }),
      psi::response<"f2 = tip(d2, F2, F3)">([](auto d2, auto F2, auto F3) { return sag(d2, F2 - F3); }));
};

struct Lower {
  psi::extvar F3 = force3, f3 = sag3;
  psi::intvar d3{0.01, 0.06, 0.03, 0.01};

  static constexpr auto functions =
      psi::functions(psi::objective<"mass(d3)">(mass), psi::inequality<"beam(d3, F3)">(beam_limits),
                     psi::response<"f3 = tip(d3, F3)">(sag));
};

struct ThreeBeam {
  Upper E1;
  Middle E2;
  Lower E3;
  static constexpr auto links =
      psi::links<"E1.F2 -- E2.F2", "E1.f2 -- E2.f2", "E2.F3 -- E3.F3", "E2.f3 -- E3.f3">;
};

}  // namespace three_beam
