#pragma once

/// The 14-variable geometric programme in two levels. Each half coordinates its two components by its own
/// method, and is one subproblem to the top.

#include <psi/psi.hpp>

#include "geometric.hpp"

namespace geometric {

struct Left {
  First1 A;
  Second1 B;
  static constexpr auto links = psi::links<"A.z3 -- B.z3">;
  static constexpr auto aliases = psi::aliases<"z5 = A.z5", "z11 = B.z11">;
  static constexpr auto method = psi::atc{};
};

struct Right {
  First2 A;
  Second2 B;
  static constexpr auto links = psi::links<"A.z6 -- B.z6">;
  static constexpr auto aliases = psi::aliases<"z5 = A.z5", "z11 = B.z11">;
  static constexpr auto method = psi::all_in_one{};
};

struct TwoLevels {
  Left L;
  Right R;
  static constexpr auto links = psi::links<"L.z5 -- R.z5", "L.z11 -- R.z11">;
};

}  // namespace geometric
