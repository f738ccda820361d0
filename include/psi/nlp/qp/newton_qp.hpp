#pragma once

/// Newton's step for a programme with inequalities: the QP of a loaded kkt_system,
///
///   minimise g'd + d'(H + shift) d / 2   with   lower <= (d, J d) <= upper,
///
/// in scaled terms. H need only be positive definite along the active constraints, and the shift rises until
/// it is. It is the method of multipliers with semismooth Newton steps and an exact line search (Hermans,
/// Themelis and Patrinos 2022), which also gives an answer if constraints depend on or contradict each other.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

#include <psi/linalg/dense.hpp>
#include <psi/nlp/kkt_system.hpp>

namespace psi::detail {

class newton_qp {
 public:
  /// By unknown of the KKT system. For a variable the constraint is its bounds.
  struct constraint {
    double lower = 0, upper = 0;
    double rounding = 0, tolerance = 0;  ///< Violations that are none, and that need not be removed.
    double multiplier = 0;               ///< A guess going in. It is negative at a lower end.
    double guess = 0;                    ///< The multiplier as it went in.
    double activity = 0;                 ///< d or J d.
    std::int8_t side = 0;                ///< -1 or 1 if it is held at an end.

    double end() const { return side < 0 ? lower : upper; }
  };

  /// Rows depend on each other if they agree to four digits. Those with a thousandth of the largest violation
  /// or multiplier take part.
  static constexpr double dependence = 1e-4, least_part = 1e-3;

  std::vector<constraint> constraints;
  double shift = 0;
  bool is_consistent = true;  ///< Whether the last solve could meet all constraints.

  newton_qp(const sparse_programme& of, kkt_system& kkt)
      : constraints(kkt.scale.size()),
        of_(of),
        kkt_(kkt),
        n_(count(kkt.metric)),
        u_(constraints.size()),
        image_(u_),
        step_(u_) {}

  /// After a change of the matrix.
  void begin(double its_shift) {
    shift = its_shift;
    softness_ = first_softness;
    is_factored_ = false;
  }

  /// With the constraints that are held. False if the inertia is wrong.
  bool factorise() {
    for (const int k : indices(constraints)) {
      const bool held = constraints[k].side != 0;
      kkt_.diagonal[k] = k < n_ ? (held ? 1 / softness_ : 0) : held ? softness_ : released;
    }
    return is_factored_ = kkt_.factorise(shift, 0) == 0;
  }

  /// False if it does not settle within so many iterations.
  bool solve(std::span<const double> gradient, int iterations = most_iterations) {
    for (constraint& each : constraints) std::tie(each.activity, each.guess) = std::pair(0, each.multiplier);
    int passes = 0;
    double before = infinity;
    for (int iteration = 0; iteration < std::min(iterations, most_iterations); ++iteration) {
      choose_sides(iteration == 0);
      for (; !is_factored_ && !factorise(); shift *= shift_growth) {
        if (!(shift < most_shift)) return false;
      }
      const double length = find_step(gradient);
      if (move(iteration == 0 ? 1 : length) && !breaks_.empty()) continue;
      const auto [beyond_rounding, beyond_tolerance] = update_multipliers();
      const double left = beyond_rounding / std::exchange(before, beyond_rounding);
      is_consistent = beyond_tolerance <= 1;
      if (beyond_rounding <= 1 || (beyond_rounding <= negligible && ++passes == most_passes)) return true;
      if (beyond_rounding <= negligible || left <= slow) continue;
      if (beyond_tolerance <= 1 && rows_are_dependent()) {
        accept_violations();
      } else {
        if (softness_ <= least_softness) return true;
        softness_ *= slow;
        is_factored_ = false;
      }
      before = infinity;
    }
    return false;
  }

 private:
  /// The reciprocal of the penalty.
  static constexpr double first_softness = 1e-8, least_softness = 1e-13;
  static constexpr double slow = 0.01;  ///< A pass that leaves more of the violation needs a higher penalty.
  static constexpr double negligible = 1e3;  ///< In roundings: not worth another factorisation.
  static constexpr double released = 1e30;   ///< The softness of a row that is not held.
  /// No power of the growth brings the shift near 1, where it would cancel an equilibrated curvature.
  static constexpr double shift_growth = 8, most_shift = 1e9;
  static constexpr int most_iterations = 100, most_passes = 3;

  /// Where a constraint begins or ceases to be held along a step, and what that adds to the curvature.
  using breakpoint = std::pair<double, double>;

  double shifted(const constraint& each) const { return each.activity + softness_ * each.multiplier; }

  /// At first a constraint is also held if its multiplier outweighs its slack.
  void choose_sides(bool first) {
    for (constraint& each : constraints) {
      const double at = first ? each.multiplier : shifted(each);
      const auto beyond = [&](int side, double by) {
        return by > (each.side == side && !first ? -each.rounding : 0);
      };
      const int side = each.lower == each.upper || beyond(1, at - each.upper) ? 1
                       : beyond(-1, each.lower - at)                          ? -1
                                                                              : 0;
      if ((std::exchange(each.side, static_cast<std::int8_t>(side)) == 0) != (side == 0))
        is_factored_ = false;
    }
  }

  /// Leaves Newton's step in step_, and the change of the activities in image_. Returns the best length.
  double find_step(std::span<const double> gradient) {
    for (const int k : indices(u_))
      u_[k] = k < n_ ? constraints[k].activity : constraints[k].side != 0 ? constraints[k].multiplier : 0;
    kkt_.multiply(u_, image_);
    for (const int k : indices(u_)) {
      const constraint& each = constraints[k];
      const double excess = each.side == 0 ? 0 : each.activity - each.end();
      step_[k] = k >= n_ ? -excess
                         : -gradient[k] - image_[k] - shift * kkt_.metric[k] * u_[k] -
                               (each.side == 0 ? 0 : each.multiplier + excess / softness_);
    }
    kkt_.solve(step_);
    std::fill(std::copy_n(step_.begin(), n_, u_.begin()), u_.end(), 0);
    kkt_.multiply(u_, image_);
    double curvature = dot(n_, u_.data(), image_.data());
    breaks_.clear();
    for (const int k : indices(u_)) {
      const constraint& each = constraints[k];
      if (k < n_) curvature += shift * kkt_.metric[k] * u_[k] * (image_[k] = u_[k]);
      if (k >= n_ && each.side != 0) image_[k] = each.end() - each.activity + softness_ * step_[k];
      if (each.side != 0) curvature += image_[k] * image_[k] / softness_;
      if (each.lower < each.upper) add_breakpoints(each, image_[k]);
    }
    return best_length(curvature);
  }

  /// False if rounding leaves the variables where they were.
  bool move(double length) {
    bool has_moved = false;
    for (const int k : indices(constraints)) {
      const double before =
          std::exchange(constraints[k].activity, constraints[k].activity + length * image_[k]);
      has_moved = has_moved || (k < n_ && constraints[k].activity != before);
    }
    return has_moved;
  }

  void add_breakpoints(const constraint& each, double change) {
    const double from = shifted(each);
    for (const int side : {-1, 1}) {
      const double end = side < 0 ? each.lower : each.upper;
      const double entering = each.side == side ? -1 : 1;
      if (entering * side * (from + change - end) > each.rounding)
        breaks_.emplace_back(std::clamp((end - from) / change, 0.0, 1.0),
                             entering * change * change / softness_);
    }
  }

  /// The augmented Lagrangian's derivative along the step is piecewise linear, and -curvature at its start.
  double best_length(double curvature) {
    std::sort(breaks_.begin(), breaks_.end());
    double length = 0;
    double derivative = -curvature;
    for (const auto& [at, added] : breaks_) {
      if (derivative + curvature * (at - length) >= 0) break;
      derivative += curvature * (at - std::exchange(length, at));
      curvature += added;
    }
    return curvature > 0 ? std::min(1.0, length - derivative / curvature) : 1;
  }

  bool rows_are_dependent() const {
    std::vector<double> weights;
    for (const constraint& each : std::span(constraints).subspan(n_))
      weights.push_back(each.side == 0 ? 0 : each.activity - each.end());
    double least = 0;
    for (const double each : weights) least = std::max(least, least_part * std::abs(each));
    for (const int j : indices(weights)) weights[j] *= std::abs(weights[j]) > least ? kkt_.scale[n_ + j] : 0;
    return of_.cancel(weights, dependence);
  }

  /// Rows that depend on each other, and disagree within the tolerance, give way to the closest consistent
  /// ones (Chiche and Gilbert 2016). Their multipliers would otherwise grow without end.
  void accept_violations() {
    for (constraint& each : constraints) {
      const double excess = each.side == 0 ? 0 : each.activity - each.end();
      each.lower += excess;
      each.upper += excess;
      each.multiplier = each.side == 0 ? 0 : each.guess;
    }
  }

  /// Returns the largest violation that is left, in roundings and in tolerances.
  std::pair<double, double> update_multipliers() {
    std::pair<double, double> worst;
    for (const int k : indices(constraints)) {
      constraint& each = constraints[k];
      const double excess = each.side == 0 ? 0 : each.activity - each.end();
      each.multiplier = each.side == 0 ? 0 : each.multiplier + (k < n_ ? excess / softness_ : step_[k]);
      if (excess != 0)
        worst = {std::max(worst.first, std::abs(excess) / each.rounding),
                 std::max(worst.second, std::abs(excess) / each.tolerance)};
    }
    return worst;
  }

  const sparse_programme& of_;
  kkt_system& kkt_;
  int n_;
  std::vector<double> u_, image_, step_;
  std::vector<breakpoint> breaks_;
  double softness_ = first_softness;
  bool is_factored_ = false;
};

}  // namespace psi::detail
