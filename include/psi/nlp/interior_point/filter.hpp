#pragma once

/// The filter line search's rules for a trial point (Wächter and Biegler 2006, section 2.3), with the paper's
/// constants.

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

namespace psi::detail {

struct merit_pair {
  double violation;  ///< theta, in the 1-norm.
  double objective;  ///< phi, with the barrier.
};

class filter {
 public:
  /// For a new barrier problem.
  void clear() { pairs_.clear(); }

  void begin(double first_violation) {
    clear();
    small_violation_ = std::max(1.0, first_violation) / violation_range;
    most_violation_ = std::max(1.0, first_violation) * violation_range;
  }

  /// Bars the points that are not clearly better than this one.
  void add(merit_pair at) { pairs_.push_back(with_margin(at)); }

  bool admits(merit_pair trial) const {
    return trial.violation <= most_violation_ &&
           std::ranges::all_of(pairs_, [&](merit_pair each) { return beats(trial, each); });
  }

  /// For a step of some length, along which the objective has this derivative. It may add the old point.
  bool accepts(merit_pair from, merit_pair trial, double length, double derivative) {
    if (!std::isfinite(trial.objective) || !admits(trial)) return false;
    const bool switches = derivative < 0 && length > switching_length(from, derivative);
    const bool descends = at_most(trial.objective, from.objective + eta_phi * length * derivative);
    if (switches && from.violation <= small_violation_) return descends;
    if (!beats(trial, with_margin(from))) return false;
    if (!(switches && descends)) add(from);
    return true;
  }

  /// Eq. 23: no shorter step can be accepted.
  double least_length(merit_pair from, double derivative) const {
    double least = gamma_theta;
    if (derivative < 0) least = std::min(least, gamma_phi * from.violation / -derivative);
    if (derivative < 0 && from.violation <= small_violation_)
      least = std::min(least, switching_length(from, derivative));
    return std::max(gamma_alpha * least, epsilon);
  }

 private:
  static constexpr double gamma_theta = 1e-5, gamma_phi = 1e-8, gamma_alpha = 0.05, eta_phi = 1e-8;
  static constexpr double s_theta = 1.1, s_phi = 2.3, violation_range = 1e4;
  static constexpr double epsilon = std::numeric_limits<double>::epsilon();
  static constexpr double rounding = 10 * epsilon;  ///< Section 3.10.

  static bool at_most(double a, double b) { return a - b <= rounding * std::abs(b); }
  static bool beats(merit_pair a, merit_pair b) {
    return a.violation < b.violation || at_most(a.objective, b.objective);
  }

  static merit_pair with_margin(merit_pair at) {
    return {(1 - gamma_theta) * at.violation, at.objective - gamma_phi * at.violation};
  }

  /// Eq. 19.
  static double switching_length(merit_pair from, double derivative) {
    return std::pow(from.violation, s_theta) / std::pow(-derivative, s_phi);
  }

  std::vector<merit_pair> pairs_;
  double small_violation_ = 0, most_violation_ = 0;
};

}  // namespace psi::detail
