#pragma once

/// The merit function of a step on local models: the objective, plus each row's violation times a weight that
/// its owner keeps (after Powell 1978). Only sums of these numbers pass between components.

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <vector>

#include <psi/decomposition/models/model_step.hpp>

namespace psi::detail {

class l1_merit {
 public:
  explicit l1_merit(const problem& p) : p_(p), weights_(p.rows.size()) {}

  void restart() { std::fill(weights_.begin(), weights_.end(), 0); }

  /// Sets the weights for which the step descends, and predicts the fall.
  void weigh(const point& at, const local_models& models, const model_step& step) {
    double fall = -step.objective_change();
    double inexactness = 0;
    for (const int r : indices(models.row_of)) {
      const int j = models.row_of[r];
      if (j == none) continue;
      const double to_users = models.objective_unit / models.unit[r];
      const double needed = std::max(margin * std::abs(step.multiplier(r)), least_weight);
      const double weight =
          std::min(step.penalty(), std::max(needed, std::midpoint(needed, weights_[j] / to_users)));
      weights_[j] = weight * to_users;
      fall += weight * (step.violation_before(r) - step.violation_after(r));
      inexactness += step.is_elastic(r) ? 0 : weight * step.violation_after(r);
    }
    const double to_users = models.objective_unit * models.radius;
    predicted_ = fall * to_users;
    noise_ = inexactness_margin * inexactness * to_users;
    for (const int j : indices(weights_))
      noise_ += (p_.rows[j].is_constraint() ? weights_[j] : 1) *
                (rounding * at.magnitude(j) + noise_margin * at.noise(j));
  }

  double predicted_fall() const { return predicted_; }
  bool is_below_noise() const { return predicted_ <= noise_; }

  /// The actual fall over the predicted one. Both get the noise added (Conn, Gould and Toint 2000, section
  /// 17.4.2): that of the values (Sun and Nocedal 2023), and the cost of what an inexact QP leaves of the
  /// linearised violations.
  double ratio(const point& from, const point& to) const {
    return (fall(from, to) + noise_) / (std::max(predicted_, 0.0) + noise_);
  }

  double fall(const point& from, const point& to) const {
    double sum = 0;
    for (const int j : indices(weights_)) {
      const problem::row& row = p_.rows[j];
      sum += row.is_constraint() ? weights_[j] * (row.violation(from.values[j]) - row.violation(to.values[j]))
                                 : from.values[j] - to.values[j];
    }
    return sum;
  }

 private:
  static constexpr double margin = 1.2;  // over the multiplier, above which the penalty is exact
  /// In the QP's units. A row without a multiplier still has to be met.
  static constexpr double least_weight = 1e-3;
  /// An inexact QP's error shows in the actual fall, in the predicted one, and in the next point.
  static constexpr double inexactness_margin = 3;
  static constexpr double rounding = 10 * std::numeric_limits<double>::epsilon();

  const problem& p_;
  std::vector<double> weights_;  // by row, in the user's units
  double predicted_ = 0, noise_ = 0;
};

}  // namespace psi::detail
