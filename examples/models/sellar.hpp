#pragma once

/// Two coupled analyses (Sellar, Batill and Renaud 1996). The partition and the bounds on y1 and y2 are the
/// project's own.

#include <psi/model.hpp>

namespace sellar {

struct Discipline1 {
  psi::extvar z1{-10, 10, 5}, z2{0, 10, 2}, y1{0.1, 100, 1}, y2{-10, 50, 1};
  psi::intvar x{0, 10, 1};

  static constexpr auto functions =
      psi::functions(psi::objective<"f(x, z2, y1)">([](auto x, auto z2, auto y1) { return x * x + z2 + y1; }),
                     psi::inequality<"g(y1)">([](auto y1) { return 3.16 - y1; }),
                     psi::response<"y1 = a(z1, z2, x, y2)">(
                         [](auto z1, auto z2, auto x, auto y2) { return z1 * z1 + z2 + x - 0.2 * y2; }));
};

struct Discipline2 {
  psi::extvar z1{-10, 10, 5}, z2{0, 10, 2}, y1{0.1, 100, 1}, y2{-10, 50, 1};

  static constexpr auto functions = psi::functions(
      psi::objective<"f(y2)">([](auto y2) { return exp(-y2); }),
      psi::inequality<"g(y2)">([](auto y2) { return y2 - 24; }),
      psi::response<"y2 = a(z1, z2, y1)">([](auto z1, auto z2, auto y1) { return sqrt(y1) + z1 + z2; }));
};

struct Sellar {
  Discipline1 D1;
  Discipline2 D2;
  static constexpr auto links =
      psi::links<"D1.z1 -- D2.z1", "D1.z2 -- D2.z2", "D1.y1 -- D2.y1", "D1.y2 -- D2.y2">;
};

}  // namespace sellar
