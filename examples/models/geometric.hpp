#pragma once

/// The geometric programmes of Kim (2001), in the partitions of Tosserams et al. (2006, 2009).

#include <psi/model.hpp>

namespace geometric {

inline constexpr auto square = [](auto z) { return z * z; };

inline constexpr auto g1 = psi::inequality<"g1(z3, z4, z5)">(
    [](auto z3, auto z4, auto z5) { return (pow(z3, -2) + z4 * z4) / (z5 * z5) - 1; });
inline constexpr auto g2 = psi::inequality<"g2(z5, z6, z7)">(
    [](auto z5, auto z6, auto z7) { return (z5 * z5 + pow(z6, -2)) / (z7 * z7) - 1; });
inline constexpr auto g3 = psi::inequality<"g3(z8, z9, z11)">(
    [](auto z8, auto z9, auto z11) { return (z8 * z8 + z9 * z9) / (z11 * z11) - 1; });
inline constexpr auto g4 = psi::inequality<"g4(z8, z10, z11)">(
    [](auto z8, auto z10, auto z11) { return (pow(z8, -2) + z10 * z10) / (z11 * z11) - 1; });
inline constexpr auto g5 = psi::inequality<"g5(z11, z12, z13)">(
    [](auto z11, auto z12, auto z13) { return (z11 * z11 + pow(z12, -2)) / (z13 * z13) - 1; });
inline constexpr auto g6 = psi::inequality<"g6(z11, z12, z14)">(
    [](auto z11, auto z12, auto z14) { return (z11 * z11 + z12 * z12) / (z14 * z14) - 1; });

inline constexpr auto h1 = psi::equality<"h1(z1, z3, z4, z5)">(
    [](auto z1, auto z3, auto z4, auto z5) { return (z3 * z3 + pow(z4, -2) + z5 * z5) / (z1 * z1) - 1; });
inline constexpr auto h2 = psi::equality<"h2(z2, z5, z6, z7)">(
    [](auto z2, auto z5, auto z6, auto z7) { return (z5 * z5 + z6 * z6 + z7 * z7) / (z2 * z2) - 1; });
inline constexpr auto h3 =
    psi::equality<"h3(z3, z8, z9, z10, z11)">([](auto z3, auto z8, auto z9, auto z10, auto z11) {
      return (z8 * z8 + pow(z9, -2) + pow(z10, -2) + z11 * z11) / (z3 * z3) - 1;
    });
inline constexpr auto h4 =
    psi::equality<"h4(z6, z11, z12, z13, z14)">([](auto z6, auto z11, auto z12, auto z13, auto z14) {
      return (z11 * z11 + z12 * z12 + z13 * z13 + z14 * z14) / (z6 * z6) - 1;
    });

// Seven variables in two components (2009, eq. 4.1).

struct First {
  psi::extvar z5{0.1, 10, 1};
  psi::intvar z1{0.1, 10, 1}, z3{0.1, 10, 1}, z4{0.1, 10, 1};
  static constexpr auto functions = psi::functions(psi::objective<"f(z1)">(square), g1, h1);
};

struct Second {
  psi::extvar z5{0.1, 10, 1};
  psi::intvar z2{0.1, 10, 1}, z6{0.1, 10, 1}, z7{0.1, 10, 1};
  static constexpr auto functions = psi::functions(psi::objective<"f(z2)">(square), g2, h2);
};

struct Geo7 {
  First A;
  Second B;
  static constexpr auto links = psi::links<"A.z5 -- B.z5">;
};

// Fourteen variables in four components (2009, section 5.1).

struct First1 {
  psi::extvar z3{0.1, 10, 1}, z5{0.1, 10, 1};
  psi::intvar z1{0.1, 10, 1}, z4{0.1, 10, 1};
  static constexpr auto functions = psi::functions(psi::objective<"f(z1)">(square), g1, h1);
};

struct First2 {
  psi::extvar z5{0.1, 10, 1}, z6{0.1, 10, 1};
  psi::intvar z2{0.1, 10, 1}, z7{0.1, 10, 1};
  static constexpr auto functions = psi::functions(psi::objective<"f(z2)">(square), g2, h2);
};

struct Second1 {
  psi::extvar z3{0.1, 10, 1}, z11{0.1, 10, 1};
  psi::intvar z8{0.1, 10, 1}, z9{0.1, 10, 1}, z10{0.1, 10, 1};
  static constexpr auto functions = psi::functions(g3, g4, h3);
};

struct Second2 {
  psi::extvar z6{0.1, 10, 1}, z11{0.1, 10, 1};
  psi::intvar z12{0.1, 10, 1}, z13{0.1, 10, 1}, z14{0.1, 10, 1};
  static constexpr auto functions = psi::functions(g5, g6, h4);
};

struct Geo2c {
  First1 A1;
  First2 A2;
  Second1 B1;
  Second2 B2;
  static constexpr auto links =
      psi::links<"A1.z3 -- B1.z3", "A2.z6 -- B2.z6", "B1.z11 -- B2.z11", "A1.z5 -- A2.z5">;
};

}  // namespace geometric
