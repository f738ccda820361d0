#pragma once

/// ALADIN's coordinator: a quadratic model of the whole problem at the subproblems' solutions.

#include <algorithm>
#include <cmath>
#include <concepts>
#include <vector>

#include <psi/nlp/qp/sparse_qp.hpp>
#include <psi/problem/hessian.hpp>
#include <psi/termination/termination_test.hpp>

namespace psi::detail {

template <std::floating_point Real>
class coupled_qp {
 public:
  coupled_qp(iterate& at, const termination_test& test)
      : p_(*at.of), at_(at), test_(test), scales_(test.scales()), hessian_(p_) {}

  /// Models the Lagrangian with the given multipliers, and replaces them. No variable moves by more than
  /// `reach` times its size. `firmness` is the penalty on the coupling rows, relative to the objective's
  /// scale.
  bool solve(std::vector<double>& multipliers, double reach, double firmness) {
    qp_.clear(count(p_.variables));
    hessian_(at_, multipliers, [&](int i, int k, double value) { qp_.add_curvature(i, k, value); });
    add_rows(multipliers, firmness);
    for (const problem::block& block : p_.blocks) {
      if (block.sum != nullptr) add_curvature_of_totals(block, multipliers);
    }
    add_bounds(reach);
    if (!convexify() || !qp_.solve(std::pow(1e-3 * std::min(test_.residuals().largest(), 1e-2), 2)))
      return false;
    for (int k = 0; const int j : indices(p_.rows))
      multipliers[j] = p_.rows[j].is_constraint() ? qp_.rows[k++].dual : 0;
    return true;
  }

  double step(int i) const { return qp_.step(i); }

 private:
  /// A penalty, relative to the objective's scale, that stands for a constraint.
  static constexpr double hard = 1e8;

  void add_rows(const std::vector<double>& multipliers, double firmness) {
    const iterate& at = at_;
    for (const problem::block& block : p_.blocks) {
      for (const int j : block.rows) {
        const problem::row& row = p_.rows[j];
        if (!row.is_constraint()) {
          for (const int e : row.entries) qp_.gradient[p_.entries[e].variable] += at.partials[e];
          continue;
        }
        const double unit = std::max({scales_.unit[j], std::abs(at.values[j]) / 2, 1e-100});
        const double objective_scale = scales_.objective_scale_of_row(j);
        const double penalty = (block.part == none ? firmness : hard) * objective_scale / unit / unit;
        qp_.add_row(
            {row.is_equality(), at.values[j], multipliers[j], penalty, unit, objective_scale, row.summed});
        for (const int e : row.entries) qp_.add_term(p_.entries[e].variable, at.partials[e]);
      }
    }
  }

  /// A soft row on each total gives the Lagrangian's curvature along it, where that is positive.
  void add_curvature_of_totals(const problem::block& block, const std::vector<double>& multipliers) {
    const summation& sum = *block.sum;
    std::vector<double> totals;
    std::vector<double> scratch(sum.scratch_size());
    for (const summation::total& each : sum.totals) {
      totals.push_back(0);
      for (const int slot : each.slots) totals.back() += at_.z[p_.inputs[block.inputs.first + slot]];
    }
    for (const int k : indices(totals)) {
      const double step = 1e-4 * std::max(std::abs(totals[k]), sum.totals[k].least_size);
      double curvature = 0;
      for (const double side : {-1.0, 1.0}) {
        std::vector<double> moved = totals;
        moved[k] += side * step;
        const summation::answer found = sum.evaluate(moved.data(), scratch.data());
        ++at_.evaluations;
        for (const int j : block.rows)
          curvature += (p_.rows[j].is_constraint() ? multipliers[j] : 1) *
                       found.derivative(j - block.rows.first, k) * side / (2 * step);
      }
      if (!(curvature > 0 && std::isfinite(curvature))) continue;
      qp_.add_row({true, 0, 0, curvature, 1, 1, true});
      for (const int slot : sum.totals[k].slots) qp_.add_term(p_.inputs[block.inputs.first + slot], 1);
    }
  }

  void add_bounds(double reach) {
    const problem_scales& scales = scales_;
    for (const int i : indices(p_.variables)) {
      const double size = scales.size[i];
      for (const double side : {-1.0, 1.0}) {
        const double room = side < 0 ? at_.z[i] - p_.lower[i] : p_.upper[i] - at_.z[i];
        const double multiplier = room == 0 ? std::max(0.0, -side * scales.gradient[i]) : 0;
        qp_.add_row({false, -std::min(room, reach * size), multiplier,
                     hard * scales.objective_scale[i] / size / size, size, scales.objective_scale[i]});
        qp_.add_term(i, side);
      }
    }
  }

  /// First anchors the active inequalities, which leaves a step that keeps them active as it is, and so keeps
  /// Newton's rate. Only if that is not enough does it add more curvature than a floor that fades with the
  /// residuals.
  bool convexify() {
    constexpr double most_anchor = 100;
    const auto works = [&](double anchor, double shift) {
      for (auto& row : qp_.rows) {
        // An interior-point multiplier is never zero, so it has to outweigh the slack.
        const double slack = -row.value / row.unit;
        const bool active = !row.equality && row.multiplier > 0 &&
                            slack < std::min(1e-3, row.multiplier * row.unit / row.objective_scale);
        row.anchor = active ? anchor * row.objective_scale / row.unit / row.unit : 0;
      }
      for (const int i : indices(qp_.shift)) qp_.shift[i] = shift * scales_.curvature[i];
      return qp_.is_convex();
    };
    double shift = std::clamp(0.01 * test_.residuals().largest(), 1e-6, 0.01);
    if (works(0, shift / 2)) return works(0, shift);
    while (!works(most_anchor, shift / 2)) {
      shift *= 4;
      if (shift > 1e12) return false;
    }
    return works(0.1, shift) || works(1, shift) || works(10, shift) || works(most_anchor, shift);
  }

  const problem& p_;
  iterate& at_;
  const termination_test& test_;
  const problem_scales& scales_;
  hessian_probe hessian_;
  sparse_qp<Real> qp_;
};

}  // namespace psi::detail
