#pragma once

/// The scaled residuals of the Karush-Kuhn-Tucker conditions, which hold at a first-order optimum (Nocedal
/// and Wright 2006, theorem 12.1).

#include <algorithm>
#include <cmath>
#include <utility>

#include <psi/support/range.hpp>

namespace psi::detail {

/// The largest of some residuals, and the row or variable that has it. NaN counts as largest.
struct worst {
  double value = 0;
  int at = none;
  bool is_elsewhere = false;  ///< Another rank has it, and `at` is only this rank's worst.

  void consider(double residual, int where) {
    if (!(residual <= value)) *this = {std::isnan(residual) ? infinity : residual, where};
  }
};

/// One step of SQP all but removes such a violation.
inline constexpr double nearly_feasible = 1e-2;

struct kkt_residuals {
  worst consistency{};   ///< Of the links, by row.
  worst feasibility{};   ///< Of the other constraints, by row.
  worst stationarity{};  ///< By variable.
  worst slackness{};     ///< Of multipliers on inequalities that are not active, by row.

  /// Of equal residuals it keeps the first, so that the order of merging does not matter.
  void merge(const kkt_residuals& other) {
    for (const auto kind : {&kkt_residuals::consistency, &kkt_residuals::feasibility,
                            &kkt_residuals::stationarity, &kkt_residuals::slackness}) {
      if (std::pair((other.*kind).value, -(other.*kind).at) >
          std::pair((this->*kind).value, -(this->*kind).at))
        this->*kind = other.*kind;
    }
  }

  double primal() const { return std::max(consistency.value, feasibility.value); }
  double optimality() const { return std::max(stationarity.value, slackness.value); }
  double largest() const { return std::max(primal(), optimality()); }
};

}  // namespace psi::detail
