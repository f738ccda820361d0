#pragma once

/// A primal-dual interior-point solver (Mehrotra 1992) for a sparse convex programme with soft rows:
///
///   minimise  g'd + d'Hd/2 + sum over the rows of  m r + (p/2) r^2,
///
/// where r = c + a'd for an equality, and r = c + a'd + s with the best slack s >= 0 for an inequality. So
/// each row has a multiplier m to start from and a penalty p, and comes out with the multiplier m + p r. It
/// always has a solution.

#include <algorithm>
#include <cmath>
#include <concepts>
#include <span>
#include <vector>

#include <Eigen/SparseCholesky>

namespace psi::detail {

/// A template, so that only programs that use it compile Eigen's sparse factorisation.
template <std::floating_point Real>
class sparse_qp {
 public:
  struct term {
    int variable;
    Real coefficient;
  };

  struct row {
    bool equality;
    Real value, multiplier, penalty;
    Real unit, objective_scale;  ///< A change of the row, and of the objective, that counts as large.
    bool wide = false;           ///< It has so many terms that it would fill the matrix.
    Real anchor = 0;             ///< Adds (anchor/2) (c + a'd)^2 to the objective, which can make it convex.
    int first = 0, last = 0;
    Real slack = 0, dual = 0, slack_step = 0, dual_step = 0, weight = 0, target = 0;
  };

  std::vector<Real> gradient, shift;  ///< g, and a diagonal that is added to H.
  std::vector<row> rows;

  /// Every programme must have the pattern of the first.
  void clear(int variables) {
    gradient.assign(variables, 0);
    shift.assign(variables, 0);
    rows.clear();
    terms_.clear();
    hessian_.clear();
  }

  /// One entry of H; those off the diagonal are given on both sides.
  void add_curvature(int i, int k, Real value) { hessian_.emplace_back(i, k, value); }

  void add_row(row added) {
    added.first = added.last = static_cast<int>(terms_.size());
    rows.push_back(added);
  }

  void add_term(int variable, Real coefficient) {
    terms_.push_back({variable, coefficient});
    ++rows.back().last;
  }

  Real step(int i) const { return step_[i]; }

  /// Whether the objective is strictly convex with the equalities' penalties and the anchors.
  bool is_convex() {
    for (row& each : rows) each.weight = each.equality ? each.penalty : 0;
    return factorise();
  }

  /// Solves until slack times multiplier, over the row's energy, is below `accuracy`. False if rounding
  /// prevents it.
  bool solve(Real accuracy) {
    step_.setZero(static_cast<int>(gradient.size()));
    for (row& each : rows) {
      each.slack = each.equality ? 0 : std::max(-each.value, each.unit / 10);
      each.dual =
          each.equality ? each.multiplier : std::max(each.multiplier, each.objective_scale / each.slack / 10);
    }
    Real remaining = 1;  // of the residuals at the start
    for (int iteration = 0; iteration < 60; ++iteration) {
      const Real gap = mean_gap(0);
      if (gap <= accuracy && remaining * remaining <= accuracy) return true;
      for (row& each : rows) {
        each.weight = 1 / (1 / each.penalty + (each.equality ? 0 : each.slack / each.dual));
        each.target = 0;
      }
      if (!factorise()) return iteration > 0;
      find_direction();
      const Real centring = gap > 0 ? std::pow(mean_gap(longest_step()) / gap, 3) : 0;
      for (row& each : rows) {
        each.target =
            std::max(centring * gap, accuracy / 10) * each.objective_scale - each.slack_step * each.dual_step;
      }
      find_direction();
      const Real length = std::min(Real{1}, Real{0.995} * longest_step(2));
      step_ += length * direction_;
      for (row& each : rows) {
        each.slack += length * each.slack_step;
        each.dual += length * each.dual_step;
      }
      // The next iteration refines a full step, whose error comes from the penalties' condition.
      remaining *= std::max(1 - length, Real{1e-6});
    }
    return step_.allFinite();
  }

 private:
  using vector = Eigen::VectorX<Real>;

  std::span<const term> terms_of(const row& of) const {
    return std::span(terms_).subspan(of.first, of.last - of.first);
  }

  Real change(const row& of, const vector& along) const {
    Real sum = 0;
    for (const term& each : terms_of(of)) sum += each.coefficient * along[each.variable];
    return sum;
  }

  bool factorise() {
    const int n = static_cast<int>(gradient.size());
    triplets_ = hessian_;
    for (int i = 0; i < n; ++i) triplets_.emplace_back(i, i, shift[i]);
    for (const row& each : rows) {
      if (each.wide) continue;
      for (const term& a : terms_of(each)) {
        for (const term& b : terms_of(each)) {
          if (a.variable >= b.variable)
            triplets_.emplace_back(a.variable, b.variable,
                                   (each.weight + each.anchor) * a.coefficient * b.coefficient);
        }
      }
    }
    const bool first = matrix_.rows() == 0;
    matrix_.resize(n, n);
    matrix_.setFromTriplets(triplets_.begin(), triplets_.end());
    if (first) cholesky_.analyzePattern(matrix_);
    cholesky_.factorize(matrix_);
    if (cholesky_.info() != Eigen::Success) return false;
    updates_.clear();
    for (const row& each : rows) {
      if (!each.wide || each.weight + each.anchor == 0) continue;
      gradient_scale_.setZero(n);
      for (const term& a : terms_of(each)) gradient_scale_[a.variable] += a.coefficient;
      const vector image = inverse_times(gradient_scale_);
      updates_.push_back(image / std::sqrt(1 / (each.weight + each.anchor) + change(each, image)));
    }
    return true;
  }

  /// The wide rows come in by the formula of Sherman and Morrison.
  vector inverse_times(const vector& gradient_scale) const {
    vector image = cholesky_.solve(gradient_scale);
    for (const vector& each : updates_) image -= each.dot(gradient_scale) * each;
    return image;
  }

  /// The row's residual once its slack has gone to where slack times multiplier meets the target.
  Real residual(const row& of) const {
    const Real aimed_slack = of.equality ? 0 : of.target / of.dual;
    return of.value + change(of, step_) + aimed_slack - (of.dual - of.multiplier) / of.penalty;
  }

  void find_direction() {
    gradient_scale_.resize(step_.size());
    for (int i = 0; i < step_.size(); ++i) gradient_scale_[i] = -gradient[i] - shift[i] * step_[i];
    for (const Eigen::Triplet<Real>& each : hessian_)
      gradient_scale_[each.row()] -= each.value() * step_[each.col()];
    for (const row& each : rows) {
      const Real pull =
          each.dual + each.weight * residual(each) + each.anchor * (each.value + change(each, step_));
      for (const term& a : terms_of(each)) gradient_scale_[a.variable] -= pull * a.coefficient;
    }
    direction_ = inverse_times(gradient_scale_);
    for (row& each : rows) {
      each.dual_step = each.weight * (residual(each) + change(each, direction_));
      each.slack_step =
          each.equality ? 0 : (each.target - each.slack * (each.dual + each.dual_step)) / each.dual;
    }
  }

  Real longest_step(Real most = 1) const {
    for (const row& each : rows) {
      if (each.equality) continue;
      if (each.slack_step < 0) most = std::min(most, -each.slack / each.slack_step);
      if (each.dual_step < 0) most = std::min(most, -each.dual / each.dual_step);
    }
    return most;
  }

  Real mean_gap(Real length) const {
    Real sum = 0;
    int inequalities = 0;
    for (const row& each : rows) {
      if (each.equality) continue;
      sum += (each.slack + length * each.slack_step) * (each.dual + length * each.dual_step) /
             each.objective_scale;
      ++inequalities;
    }
    return inequalities > 0 ? sum / inequalities : 0;
  }

  std::vector<term> terms_;
  std::vector<Eigen::Triplet<Real>> hessian_, triplets_;
  Eigen::SparseMatrix<Real> matrix_;
  Eigen::SimplicialLLT<Eigen::SparseMatrix<Real>> cholesky_;
  vector step_, direction_, gradient_scale_;
  std::vector<vector> updates_;
};

}  // namespace psi::detail
