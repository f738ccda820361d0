#pragma once

/// Solves a saddle_qp on one sparse factorisation pattern.
///
/// A few steps of the primal-dual active-set method (Hintermüller, Ito and Kunisch 2002) from the last
/// solution settle a programme that has changed little. Otherwise Mehrotra's (1992) interior-point method
/// finds the active set, and the same steps then make the solution exact.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <span>
#include <utility>
#include <vector>

#include <psi/nlp/qp/saddle_qp.hpp>

namespace psi::detail {

class sparse_qp_solver {
 public:
  static constexpr double accuracy = 1e-12;  ///< Of the residuals and of complementarity.

  /// Every programme must have the pattern of the first. Returns x, then y.
  std::span<const double> solve(const saddle_qp& qp, bool same_matrix = false) {
    attend_to(qp);
    const bool warm = std::exchange(has_solution_, true);
    const bool factored = std::exchange(is_polished_, true) && same_matrix;
    if (warm && settle_active_set(factored)) return u_;
    follow_central_path();
    interior_ = u_;
    if (settle_active_set(false)) return u_;
    is_polished_ = false;
    return clip(interior_);
  }

  /// Whether the objective, with the quadratic penalties of the rows whose multipliers are free, is strictly
  /// convex. It is if the matrix without the other rows has a positive pivot for each variable.
  bool is_strictly_convex(const saddle_qp& qp) {
    attend_to(qp);
    is_polished_ = false;
    for (const int i : indices(u_))
      step_[i] =
          i >= qp.variables && (std::isfinite(qp.lower[i]) || std::isfinite(qp.upper[i])) ? -pinned : 0;
    return factors_.factorise(qp.values, step_) == count(u_) - qp.variables;
  }

  /// After a slight change of the last programme's linear terms: the solution on the same active set, with
  /// the same factors, clipped to the bounds.
  std::span<const double> correct() {
    if (!is_polished_) return solve(*qp_);
    refine();
    return clip(u_);
  }

 private:
  /// The shift of both diagonal blocks that makes the matrix quasi-definite: the square root of the rounding
  /// unit (Gill, Saunders and Shinnerl 1996). The residuals are the true ones, so it only damps a step.
  static constexpr double regularisation = 1e-8;
  static constexpr double regularisation_growth = 100;
  static constexpr double fraction_to_boundary = 0.995;
  /// Refinement and the central path go past the accuracy, so that the active set is not decided by rounding.
  static constexpr double refined_residual = 1e-3 * accuracy, final_gap = 1e-2 * accuracy;
  static constexpr double pinned = 1e60;  // a pivot that holds an unknown where it is
  static constexpr int most_iterations = 60, most_active_sets = 10, few_changes = 2, most_refinements = 8;

  /// One bound of an unknown: sign (u - bound) = slack >= 0, with slack times dual going to zero.
  struct bound {
    int unknown;
    double sign, slack, dual;
    double target = 0, slack_step = 0, dual_step = 0;
  };

  void attend_to(const saddle_qp& qp) {
    if (std::exchange(qp_, &qp) != nullptr) return;
    factors_.analyse(qp_->unknowns(), qp_->pattern);
    for (std::vector<double>* each : {&u_, &gradient_, &diagonal_, &step_}) each->resize(qp_->unknowns());
    held_.resize(u_.size());
  }

  std::span<const double> clip(std::span<const double> u) {
    for (const int i : indices(u_)) u_[i] = std::clamp(u[i], qp_->lower[i], qp_->upper[i]);
    return u_;
  }

  /// 1 for a variable, and -1 for a multiplier, which maximises.
  double sense(int i) const { return i < qp_->variables ? 1 : -1; }
  bool is_fixed(int i) const { return qp_->lower[i] == qp_->upper[i]; }

  void find_gradient() {
    gradient_ = qp_->linear;
    add_symmetric_product(qp_->pattern, qp_->values, u_, gradient_);
  }

  /// Of the matrix plus diagonal_. Where rounding spoils the inertia, the regularisation rises.
  bool factorise() {
    for (double shift = regularisation; shift < 1 / regularisation; shift *= regularisation_growth) {
      for (const int i : indices(u_)) step_[i] = sense(i) * (diagonal_[i] + shift);
      if (factors_.factorise(qp_->values, step_) == count(u_) - qp_->variables) return true;
    }
    return false;
  }

  /// The method converges only from nearby, so it is given up once the changes of the active set grow.
  bool settle_active_set(bool factored) {
    for (int attempt = 0, last_changes = count(u_); attempt < most_active_sets; ++attempt) {
      for (const int i : indices(u_)) {
        const double its_bound = held_[i] < 0 ? qp_->lower[i] : qp_->upper[i];
        if (!std::isfinite(its_bound)) held_[i] = 0;
        const double pivot = held_[i] != 0 || is_fixed(i) ? pinned : 0;
        if (pivot != 0) u_[i] = its_bound;
        factored = std::exchange(diagonal_[i], pivot) == pivot && factored;
      }
      if (!std::exchange(factored, false) && !factorise()) return false;
      const bool stationary = refine();
      const int changes = revise_active_set();
      if (changes == 0) return stationary;
      if (changes > std::exchange(last_changes, changes) + few_changes) break;
    }
    return false;
  }

  /// Newton steps in the free unknowns. False if they do not reach a stationary point.
  bool refine() {
    double last = std::numeric_limits<double>::infinity();
    for (int pass = 0;; ++pass) {
      find_gradient();
      double residual = 0;
      for (const int i : indices(u_)) {
        step_[i] = diagonal_[i] == pinned ? 0 : -gradient_[i];
        residual = std::max(residual, std::abs(step_[i]));
      }
      if (residual <= refined_residual || !(residual < std::exchange(last, residual) / 2) ||
          pass == most_refinements)
        return residual <= accuracy * largest_multiplier();
      factors_.solve(step_);
      for (const int i : indices(u_)) u_[i] += diagonal_[i] == pinned ? 0 : step_[i];
    }
  }

  double largest_multiplier() const {
    double largest = 1;
    for (const int i : range{qp_->variables, count(u_)}) largest = std::max(largest, std::abs(u_[i]));
    return largest;
  }

  /// Holds the unknowns that are beyond a bound, and frees those whose multiplier has the wrong sign. Returns
  /// how many there are.
  int revise_active_set() {
    int changes = 0;
    for (const int i : indices(u_)) {
      const double inside = std::clamp(u_[i], qp_->lower[i], qp_->upper[i]);
      if (held_[i] * sense(i) * gradient_[i] > accuracy && !is_fixed(i)) {
        held_[i] = 0;
        ++changes;
      } else if (std::abs(u_[i] - inside) > accuracy) {
        held_[i] = u_[i] < inside ? -1 : 1;
        ++changes;
      }
      u_[i] = inside;
    }
    return changes;
  }

  void follow_central_path() {
    start_centred();
    for (int iteration = 0; iteration < most_iterations; ++iteration) {
      const double gap = mean_gap(0);
      for (const int i : indices(u_)) diagonal_[i] = is_fixed(i) ? pinned : 0;
      for (bound& each : bounds_) {
        diagonal_[each.unknown] += each.dual / each.slack;
        each.target = 0;
      }
      if (!factorise()) break;
      find_direction();
      const double centring = gap > 0 ? std::pow(mean_gap(longest_step(1)) / gap, 3) : 0;
      for (bound& each : bounds_) each.target = centring * gap - each.slack_step * each.dual_step;
      find_direction();
      advance(fraction_to_boundary * longest_step(1 / fraction_to_boundary));
      if (mean_gap(0) <= final_gap) break;
    }
    std::fill(held_.begin(), held_.end(), 0);
    for (const bound& each : bounds_) {
      if (each.dual > each.slack) held_[each.unknown] = each.sign > 0 ? -1 : 1;
    }
  }

  /// Near zero and well inside the bounds, with duals that balance the gradient where they can.
  void start_centred() {
    bounds_.clear();
    for (const int i : indices(u_)) {
      const double margin = std::min(1.0, (qp_->upper[i] - qp_->lower[i]) / 2);
      u_[i] = std::max(qp_->lower[i] + margin, std::min(0.0, qp_->upper[i] - margin));
      if (is_fixed(i)) continue;
      if (std::isfinite(qp_->lower[i])) bounds_.push_back({i, 1, std::max(margin, u_[i] - qp_->lower[i]), 0});
      if (std::isfinite(qp_->upper[i]))
        bounds_.push_back({i, -1, std::max(margin, qp_->upper[i] - u_[i]), 0});
    }
    find_gradient();
    for (bound& each : bounds_)
      each.dual = std::max(0.0, each.sign * sense(each.unknown) * gradient_[each.unknown]);
    const double gap = std::max(1.0, mean_gap(0));
    for (bound& each : bounds_) each.dual += gap / each.slack;
  }

  /// Newton's step towards the targets of slack times dual.
  void find_direction() {
    for (const int i : indices(u_)) step_[i] = -gradient_[i];
    for (const bound& each : bounds_)
      step_[each.unknown] += sense(each.unknown) * each.sign * each.target / each.slack;
    factors_.solve(step_);
    for (bound& each : bounds_) {
      each.slack_step = each.sign * step_[each.unknown];
      each.dual_step = (each.target - each.dual * each.slack_step) / each.slack - each.dual;
    }
  }

  double longest_step(double most) const {
    for (const bound& each : bounds_) {
      if (each.slack + most * each.slack_step < 0) most = -each.slack / each.slack_step;
      if (each.dual + most * each.dual_step < 0) most = -each.dual / each.dual_step;
    }
    return most;
  }

  double mean_gap(double length) const {
    double sum = 0;
    for (const bound& each : bounds_)
      sum += (each.slack + length * each.slack_step) * (each.dual + length * each.dual_step);
    return sum / std::max(1, count(bounds_));
  }

  void advance(double length) {
    for (const int i : indices(u_)) u_[i] += length * step_[i];
    for (bound& each : bounds_) {
      each.slack += length * each.slack_step;
      each.dual += length * each.dual_step;
    }
    find_gradient();
  }

  const saddle_qp* qp_ = nullptr;
  sparse_ldlt factors_;
  std::vector<double> u_, interior_, gradient_, diagonal_, step_;
  std::vector<std::int8_t> held_;  // -1 at its lower bound, 1 at its upper, 0 if free
  std::vector<bound> bounds_;
  bool has_solution_ = false;
  bool is_polished_ = false;  // the factors are those of the last solution's active set
};

}  // namespace psi::detail
