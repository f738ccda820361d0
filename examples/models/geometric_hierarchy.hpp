#pragma once

/// The 14-variable geometric programme in five elements on three levels, from the start of Tosserams et al.
/// (2006, examples 2 and 3). The top element coordinates z11, so E2 and E3 pass on a copy that they do not
/// use.

#include "geometric.hpp"

namespace geometric {

struct Top {
  psi::extvar z1{0.1, 10, 5}, z2{0.1, 10, 5}, z5{0.1, 10, 1.26}, z11{0.1, 10, 2.26};
  psi::param target1{0}, target2{0};
  static constexpr auto functions = psi::functions(
      psi::objective<"f(z1, z2, target1, target2)">([](auto z1, auto z2, auto target1, auto target2) {
        return pow(z1 - target1, 2) + pow(z2 - target2, 2);
      }));
};

struct Middle1 {
  psi::extvar z1{0.1, 10, 5}, z3{0.1, 10, 2.76}, z5{0.1, 10, 1.26}, z11{0.1, 10, 2.26};
  psi::intvar z4{0.1, 10, 0.25};
  static constexpr auto functions = psi::functions(g1, h1);
};

struct Middle2 {
  psi::extvar z2{0.1, 10, 5}, z5{0.1, 10, 1.26}, z6{0.1, 10, 4.64}, z11{0.1, 10, 2.26};
  psi::intvar z7{0.1, 10, 1.39};
  static constexpr auto functions = psi::functions(g2, h2);
};

struct FiveElements {
  Top E1;
  Middle1 E2;
  Middle2 E3;
  Second1 E4{
      .z3{0.1, 10, 2.76}, .z11{0.1, 10, 2.26}, .z8{0.1, 10, 0.67}, .z9{0.1, 10, 0.76}, .z10{0.1, 10, 1.7}};
  Second2 E5{
      .z6{0.1, 10, 4.64}, .z11{0.1, 10, 2.26}, .z12{0.1, 10, 1.41}, .z13{0.1, 10, 2.71}, .z14{0.1, 10, 2.66}};
  static constexpr auto links =
      psi::links<"E1.z1 -- E2.z1", "E1.z2 -- E3.z2", "E1.z5 -- {E2.z5, E3.z5}", "E1.z11 -- {E2.z11, E3.z11}",
                 "E2.z3 -- E4.z3", "E2.z11 -- E4.z11", "E3.z6 -- E5.z6", "E3.z11 -- E5.z11">;
};

/// With targets that can be met, the objective and every multiplier are zero at the optimum.
inline FiveElements attainable() {
  FiveElements system;
  system.E1.target1 = {2.9};
  system.E1.target2 = {3.1};
  return system;
}

}  // namespace geometric
