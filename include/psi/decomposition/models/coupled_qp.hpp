#pragma once

/// ALADIN's coordinator: a quadratic model of the whole problem at the subproblems' solutions (Houska, Frasch
/// and Diehl 2016, eq. 3.3). Each row r = c + a'd costs m r + (p/2) r^2, with its present multiplier m and a
/// penalty p, so there is always a solution.

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include <psi/nlp/qp/sparse_qp_solver.hpp>
#include <psi/problem/undivided/lagrangian_hessian.hpp>
#include <psi/termination/termination_test.hpp>

namespace psi::detail {

class coupled_qp {
 public:
  /// A penalty, relative to the objective's scale, that stands for a constraint: half the digits.
  static constexpr double hard = 1e8;

  coupled_qp(iterate& at, const termination_test& test)
      : p_(*at.of),
        at_(at),
        test_(test),
        scales_(test.scales()),
        column_(p_.variables.size()),
        hessian_(at, column_, count(column_), costly_curvature::differences, serial_executor()),
        weights_(p_.rows.size()),
        unknown_of_(p_.rows.size()) {
    std::iota(column_.begin(), column_.end(), 0);
  }

  /// Models the Lagrangian with the given multipliers, and replaces them. No variable moves by more than
  /// `radius` times its size. The penalty on the coupling rows is relative to the objective's scale.
  bool solve(std::vector<double>& multipliers, double radius, double coupling_penalty) {
    for (const int j : indices(p_.rows)) weights_[j] = p_.rows[j].is_constraint() ? multipliers[j] : 1;
    const sparse_hessian& hessian = hessian_(weights_);
    if (std::exchange(version_, hessian.version) != hessian.version) solver_ = {};
    add_variables(radius);
    add_hessian(hessian);
    for (const problem::block& block : p_.blocks) {
      for (const int j : block.rows)
        add_function(j, multipliers[j], block.part == none ? coupling_penalty : hard);
    }
    if (!convexify()) return false;
    solution_ = solver_.solve(qp_);
    if (!std::ranges::all_of(solution_, [](double each) { return std::isfinite(each); })) return false;
    for (const int j : indices(p_.rows))
      multipliers[j] = p_.rows[j].is_constraint() ? step(unknown_of_[j]) : 0;
    return true;
  }

  double step(int i) const { return unit_[i] * solution_[i]; }

 private:
  static constexpr double active_slack = 1e-3;  ///< In units: a constraint this near may be active.

  /// The shift of the Hessian, in the scales' curvatures, is this share of the residuals, so that it keeps
  /// Newton's rate (Li, Fukushima, Qi and Yamashita 2004). It grows fourfold until the model is convex.
  static constexpr double shift_share = 0.01, least_shift = 1e-6, shift_growth = 4, most_shift = 1e12;
  static constexpr double least_augmentation = 0.1, most_augmentation = 100, augmentation_growth = 10;

  /// The square of an inequality or a bound, which can be added to the objective.
  struct square {
    int unknown, diagonal;
    bool active;
  };

  /// An unknown is scaled so that its entries are of order 1, whatever the objective's scale in its part.
  int add_unknown(double size, double objective_scale, double linear, double lower, double upper) {
    const double unit = size * std::sqrt(objective_scale_ / objective_scale);
    unit_.push_back(unit);
    qp_.linear.push_back(linear * unit / objective_scale_);
    qp_.lower.push_back(lower / unit);
    qp_.upper.push_back(upper / unit);
    return count(unit_) - 1;
  }

  void add_entry(int i, int k, double value) {
    qp_.pattern.push_back({i, k});
    qp_.values.push_back(value * unit_[i] * unit_[k] / objective_scale_);
  }

  /// Entry i is the shift of variable i.
  void add_variables(double radius) {
    qp_ = {.variables = count(p_.variables)};
    unit_.clear();
    squares_.clear();
    objective_scale_ = std::ranges::max(scales_.objective_scale);
    for (const int i : indices(p_.variables)) {
      const double size = scales_.size[i];
      const double down = at_.z[i] - p_.lower[i];
      const double up = p_.upper[i] - at_.z[i];
      add_unknown(size, scales_.objective_scale[i], 0, -std::min(down, radius * size),
                  std::min(up, radius * size));
      add_entry(i, i, 0);
      squares_.push_back(
          {i, i, (down == 0 && scales_.gradient[i] > 0) || (up == 0 && scales_.gradient[i] < 0)});
    }
  }

  void add_function(int j, double multiplier, double relative_penalty) {
    const problem::row& row = p_.rows[j];
    if (!row.is_constraint()) {
      for (const int e : row.entries) {
        const int i = p_.entries[e].variable;
        qp_.linear[i] += at_.partials[e] * unit_[i] / objective_scale_;
      }
      return;
    }
    const double value = at_.values[j];
    const double largest = std::max(scales_.unit[j], std::abs(value) / 2);
    const double unit = largest > 0 ? largest : 1;
    const double scale = scales_.objective_scale_of_row(j);
    const double softness = unit * unit / (relative_penalty * scale);
    const auto add_row = [&](double linear, double least_multiplier) {
      const int added = add_unknown(scale / unit, scale, linear, least_multiplier, infinity);
      for (const int e : row.entries) add_entry(added, p_.entries[e].variable, at_.partials[e]);
      add_entry(added, added, -softness);
      return added;
    };
    unknown_of_[j] = add_row(value + multiplier * softness, row.is_equality() ? -infinity : 0);
    if (row.is_equality()) return;
    const bool active = multiplier > 0 && -value / unit < std::min(active_slack, multiplier * unit / scale);
    const int squared = add_row(value, -infinity);
    squares_.push_back({squared, count(qp_.values) - 1, active});
  }

  /// Each total is one more variable, which a hard row ties to its terms.
  void add_hessian(const sparse_hessian& hessian) {
    std::vector<double> sizes(hessian.totals.size());
    std::vector<double> objective_scales(sizes);
    for (const int t : indices(sizes)) {
      for (const int i : hessian.totals.of(t)) {
        sizes[t] = std::max(sizes[t], scales_.size[i]);
        objective_scales[t] = std::max(objective_scales[t], scales_.objective_scale[i]);
      }
      add_unknown(sizes[t], objective_scales[t], 0, -infinity, infinity);
    }
    qp_.variables += count(sizes);
    for (const int e : indices(hessian.pattern))
      add_entry(hessian.pattern[e].row, hessian.pattern[e].column, hessian.values[e]);
    for (const int t : indices(sizes)) {
      const int row =
          add_unknown(objective_scales[t] / sizes[t], objective_scales[t], 0, -infinity, infinity);
      for (const int i : hessian.totals.of(t)) add_entry(row, i, 1);
      add_entry(row, count(column_) + t, -1);
      add_entry(row, row, -sizes[t] * sizes[t] / (hard * objective_scales[t]));
    }
  }

  bool is_convex_with(double augmentation, double shift) {
    for (const int i : indices(p_.variables))
      qp_.values[i] = shift * scales_.curvature[i] * unit_[i] * unit_[i] / objective_scale_;
    for (const square& each : squares_) {
      const double weight = each.active ? augmentation : 0;
      if (each.unknown < qp_.variables) {
        qp_.values[each.diagonal] += weight;
        continue;
      }
      qp_.values[each.diagonal] = weight > 0 ? -1 / weight : -1;
      qp_.upper[each.unknown] = weight > 0 ? infinity : 0;
      qp_.lower[each.unknown] = -qp_.upper[each.unknown];
    }
    return solver_.is_strictly_convex(qp_);
  }

  /// First adds the squares of the active inequalities, as an augmented Lagrangian does. That leaves a step
  /// that keeps them active as it is. Only if they are not enough does the shift grow. Half the shift must
  /// do, so that the model is not barely convex.
  bool convexify() {
    double shift = std::max(least_shift, shift_share * std::min(test_.residuals().largest(), 1.0));
    if (is_convex_with(0, shift / 2)) return is_convex_with(0, shift);
    while (!is_convex_with(most_augmentation, shift / 2)) {
      shift *= shift_growth;
      if (shift > most_shift) return false;
    }
    for (double weight = least_augmentation; weight <= most_augmentation; weight *= augmentation_growth) {
      if (is_convex_with(weight, shift)) return true;
    }
    return false;
  }

  const problem& p_;
  iterate& at_;
  const termination_test& test_;
  const problem_scales& scales_;
  std::vector<int> column_;  // each copy has its own
  lagrangian_hessian hessian_;
  std::vector<double> weights_;  // by row
  int version_ = none;
  saddle_qp qp_;
  sparse_qp_solver solver_;
  std::span<const double> solution_;
  std::vector<double> unit_;     // by unknown
  std::vector<int> unknown_of_;  // by row
  std::vector<square> squares_;
  double objective_scale_ = 1;  // the largest
};

}  // namespace psi::detail
