#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include <psi/nlp/kkt_system.hpp>

namespace psi::detail {

/// Shifts the Hessian until the KKT matrix has the inertia of a minimum: algorithm IC of Wächter and Biegler
/// (2006), with its constants.
class inertia_correction {
 public:
  /// False if no shift will do.
  bool factorise(kkt_system& kkt, double mu) {
    double dual_shift = least_dual_shift;
    double shift = std::max(floor_, least_shift);
    for (bool is_first = true; shift < most_shift;) {
      const std::optional<int> excess = kkt.factorise(shift, dual_shift);
      if (excess == 0) return last_ = is_first ? last_ : shift, true;
      const double wanted = dependent_rows * std::pow(mu, kappa_c);
      if (excess.value_or(-1) < 0 && dual_shift < wanted) {
        dual_shift = wanted;
      } else if (std::exchange(is_first, false)) {
        shift = std::max(2 * shift, last_ == 0 ? first_shift : last_ / shrinkage);
      } else {
        shift *= last_ == 0 ? first_growth : growth;
      }
    }
    return false;
  }

  /// A quasi-Newton model starts without curvature, so a floor under the shift stands for a trust region
  /// (Levenberg 1944). It follows the share of the last step that was accepted.
  void adapt_floor(double share) {
    floor_ = share < 1 ? std::min(most_floor, std::max(floor_, first_shift) / share) : floor_ / growth;
  }
  void set_floor(double floor) { floor_ = floor; }

 private:
  static constexpr double first_shift = 1e-4, most_shift = 1e40, dependent_rows = 1e-8, kappa_c = 0.25;
  static constexpr double most_floor = 1e4;  ///< Ours: it allows steps of a hundredth of a size.
  static constexpr double shrinkage = 3, growth = 8, first_growth = 100;

  /// Ours: they are always there, just above rounding, so that a variable without influence or a dependent
  /// row does not give a pivot of random sign.
  static constexpr double least_shift = 1e-12, least_dual_shift = 1e-15;

  double last_ = 0, floor_ = 0;
};

}  // namespace psi::detail
