#pragma once

/// A dual active-set solver (Goldfarb and Idnani 1983) for the elastic quadratic programme
///
///   minimise  g'd + d'Bd/2 + sum of limit_j violation_j(c_j + a_j'd)   over  lower <= d <= upper.
///
/// The penalty on a violation is simply a limit on its multiplier. So there are no slack variables, there
/// is always a solution, and it is that of the ordinary programme whenever that has one with multipliers
/// inside the limits.

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>
#include <utility>

#include <psi/linalg/dense.hpp>
#include <psi/nlp/qp/active_set.hpp>

namespace psi::detail {

struct quadratic_programme {
  int variables, constraints;
  int equalities;      ///< They come first; the other constraints are `<= 0`.
  matrix_view factor;  ///< Of B, as in factored_hessian. The solver rotates it.
  const double* gradient;
  matrix_view normals;
  const double* values;
  const double* limits;
  const double* units;  ///< By constraint: a change that counts as large.
  const double* lower;
  const double* upper;
  const double* sizes;  ///< By variable: a move that counts as large.
};

/// Constraints are numbered with the general ones first, then each variable's lower bound and upper bound.
class dense_qp_solver {
 public:
  dense_qp_solver(int most_variables, int most_constraints, workspace& memory)
      : active_(most_variables, memory),
        step_(memory.reserve(most_variables)),
        gradient_(memory.reserve(most_variables)),
        by_position_(memory.reserve(most_variables)),
        multipliers_(memory.reserve(most_constraints + 2 * most_variables)),
        settled_(memory.reserve<int>(multipliers_.size())) {}

  const double* step() const { return step_.data(); }

  /// In B d + g + sum of multiplier times normal = 0, where both bounds of a variable have the normal +1.
  const double* multipliers() const { return multipliers_.data(); }

  /// Calls visit(variable, multiplier). That is negative for a lower bound.
  template <class Visit>
  void for_each_binding_bound(Visit visit) const {
    for (const int k : active()) {
      if (is_bound(k) && multipliers_[k] != 0) visit(variable(k), multipliers_[k]);
    }
  }

  std::span<const int> active() const { return active_.members(); }

  /// Starts from a guess at the active inequalities and bounds. False if rounding kept it from finishing.
  bool solve(const quadratic_programme& programme, std::span<const int> guess) {
    qp_ = programme;
    total_ = qp_.constraints + 2 * qp_.variables;
    std::fill_n(multipliers_.begin(), total_, 0);
    std::fill_n(settled_.begin(), total_, 0);
    start_from(guess);
    int budget = changes_per_constraint * total_ + least_changes;
    bool changed = false;
    for (int k = most_violated(); k != no_constraint; k = most_violated()) {
      if (!enforce(k, budget)) return false;
      changed = true;
    }
    if (changed) recompute();
    return true;
  }

  /// Adds to `step` a second-order correction for the constraints' values at the end of that step.
  void correct(const double* values, double* step) {
    for (int position = 0; const int k : active()) by_position_[position++] = is_bound(k) ? 0 : values[k];
    active_.cancel(by_position_.data(), step);
  }

 private:
  /// The method ends after about one change of the active set for each constraint, unless rounding makes it
  /// cycle.
  static constexpr int changes_per_constraint = 10, least_changes = 50;
  /// Violations, in units, that are rounding: of any constraint, and of one that depends on the active ones.
  static constexpr double rounding = 1e-14, dependent_rounding = 1e-9;

  static constexpr int no_constraint = -1;
  static constexpr double unlimited = std::numeric_limits<double>::infinity();

  bool is_bound(int k) const { return k >= qp_.constraints; }
  int variable(int k) const { return (k - qp_.constraints) / 2; }
  bool is_lower(int k) const { return (k - qp_.constraints) % 2 == 0; }

  double least(int k) const {
    if (is_bound(k)) return is_lower(k) ? -unlimited : 0;
    return k < qp_.equalities ? -qp_.limits[k] : 0;
  }
  double most(int k) const {
    if (is_bound(k)) return is_lower(k) ? 0 : unlimited;
    return qp_.limits[k];
  }
  double unit(int k) const { return is_bound(k) ? qp_.sizes[variable(k)] : qp_.units[k]; }
  double value(int k) const {
    return is_bound(k) ? -(is_lower(k) ? qp_.lower : qp_.upper)[variable(k)] : qp_.values[k];
  }
  double residual(int k) const {
    return value(k) + (is_bound(k) ? step_[variable(k)] : dot(qp_.variables, qp_.normals.column(k), step()));
  }

  void consider(int k) {
    is_bound(k) ? active_.consider(variable(k)) : active_.consider(qp_.normals.column(k));
  }

  void add(int k) {
    active_.add(k);
    settled_[k] = 1;
  }

  void drop(int position, double multiplier) {
    const int k = active()[position];
    multipliers_[k] = multiplier;
    settled_[k] = 0;
    active_.drop(position);
  }

  void minimise(const double* gradient) {
    for (int position = 0; const int k : active()) by_position_[position++] = value(k);
    active_.minimise(gradient, by_position_.data(), step_.data());
    for (int position = 0; const int k : active()) multipliers_[k] = by_position_[position++];
  }

  /// Makes the equalities and the guess active, then drops members until all multipliers are within their
  /// limits.
  void start_from(std::span<const int> guess) {
    active_.clear(qp_.factor);
    const auto try_to_add = [&](int k) {
      consider(k);
      if (active_.freedom() > 0) add(k);
    };
    for (int k = 0; k < qp_.equalities; ++k) try_to_add(k);
    for (const int k : guess) {
      if (k >= qp_.equalities) try_to_add(k);
    }
    while (true) {
      minimise(qp_.gradient);
      int worst = no_constraint;
      double worst_excess = 0;
      for (int position = 0; const int k : active()) {
        const double excess = std::max(least(k) - multipliers_[k], multipliers_[k] - most(k)) * unit(k);
        if (excess > worst_excess) {
          worst_excess = excess;
          worst = position;
        }
        ++position;
      }
      if (worst == no_constraint) return;
      drop(worst, 0);
    }
  }

  /// Among the constraints whose multiplier can still move the way that their residual asks.
  int most_violated() const {
    int worst = no_constraint;
    double worst_violation = rounding;
    const auto compare = [&](int k, double violation, double its_unit) {
      if (violation <= worst_violation * its_unit || settled_[k] != 0) return;
      worst_violation = violation / its_unit;
      worst = k;
    };
    for (int k = 0; k < qp_.constraints; ++k) {
      if (settled_[k] != 0) continue;
      const double off = residual(k);
      if (off > 0 ? multipliers_[k] < most(k) : multipliers_[k] > least(k))
        compare(k, std::abs(off), qp_.units[k]);
    }
    for (int i = 0; i < qp_.variables; ++i) {
      if (step_[i] < qp_.lower[i]) compare(qp_.constraints + 2 * i, qp_.lower[i] - step_[i], qp_.sizes[i]);
      if (step_[i] > qp_.upper[i])
        compare(qp_.constraints + 2 * i + 1, step_[i] - qp_.upper[i], qp_.sizes[i]);
    }
    return worst;
  }

  /// Moves the multiplier of k until its constraint holds or the multiplier is at its limit, and keeps the
  /// active constraints satisfied on the way, dropping each whose own multiplier reaches a limit.
  bool enforce(int k, int& budget) {
    const double sign = std::copysign(1.0, residual(k));
    const double limit = sign > 0 ? most(k) : least(k);
    while (budget-- > 0) {
      consider(k);
      const double off = std::max(0.0, sign * residual(k));
      if (active_.freedom() == 0 && off <= dependent_rounding * unit(k) && multipliers_[k] == 0) {
        settled_[k] = 1;  // It repeats the active constraints, up to rounding.
        return true;
      }
      const double to_hold = active_.freedom() > 0 ? off / active_.freedom() : unlimited;
      const double to_limit = sign * (limit - multipliers_[k]);
      double length = std::min(to_hold, to_limit);
      const auto [blocking, its_limit] = first_to_block(sign, length);
      if (!std::isfinite(length)) return false;

      if (active_.freedom() > 0) add_scaled(qp_.variables, -sign * length, active_.free_move(), step_.data());
      for (int position = 0; const int j : active())
        multipliers_[j] -= sign * length * by_position_[position++];
      multipliers_[k] += sign * length;
      if (blocking != no_constraint) {
        drop(blocking, its_limit);
        continue;
      }
      if (to_hold <= to_limit) {
        add(k);
      } else {
        multipliers_[k] = limit;
      }
      return true;
    }
    return false;
  }

  /// Shortens `length` to where an active multiplier first reaches a limit. Returns its position and that
  /// limit.
  std::pair<int, double> first_to_block(double sign, double& length) {
    active_.shares(by_position_.data());
    std::pair<int, double> first{no_constraint, 0};
    for (int position = 0; position < active_.size(); ++position) {
      const int j = active()[position];
      const double rate = -sign * by_position_[position];
      if (rate == 0) continue;
      const double limit = rate > 0 ? most(j) : least(j);
      const double room = std::max(0.0, (limit - multipliers_[j]) / rate);
      if (room >= length) continue;
      length = room;
      first = {position, limit};
    }
    return first;
  }

  /// Solves for the final active set afresh, which sheds the rounding of the path that led to it.
  void recompute() {
    std::copy_n(qp_.gradient, qp_.variables, gradient_.begin());
    for (int k = 0; k < qp_.constraints; ++k) {
      if (settled_[k] == 0 && multipliers_[k] != 0) {
        add_scaled(qp_.variables, multipliers_[k], qp_.normals.column(k), gradient_.data());
      }
    }
    minimise(gradient_.data());
    for (const int k : active()) multipliers_[k] = std::clamp(multipliers_[k], least(k), most(k));
  }

  quadratic_programme qp_{};
  int total_ = 0;
  active_set active_;
  std::span<double> step_, gradient_, by_position_, multipliers_;
  std::span<int> settled_;  // active, or ignored as a repetition
};

}  // namespace psi::detail
