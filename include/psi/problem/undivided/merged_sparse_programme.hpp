#pragma once

/// The undivided problem as a sparse programme: one variable for each set of linked copies that is not fixed,
/// and no links. It evaluates in an iterate.

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include <psi/nlp/sparse_programme.hpp>
#include <psi/problem/round_evaluator.hpp>
#include <psi/problem/undivided/lagrangian_hessian.hpp>
#include <psi/problem/undivided/link_forest.hpp>
#include <psi/problem/undivided/merged_variables.hpp>

namespace psi::detail {

class merged_sparse_programme final : public sparse_programme {
 public:
  std::vector<int> column;  ///< By variable of the problem; none if it is fixed.
  std::vector<int> row_of;  ///< By constraint.

  merged_sparse_programme(iterate& at, executor& exec, workspace& memory, costly_curvature costly)
      : column(at.z.size()),
        p_(*at.of),
        at_(at),
        merged_(p_, memory),
        links_(p_),
        analyses_(p_, exec),
        hessian_(at, column, number_columns(), costly, exec),
        weights_(p_.rows.size()) {
    for (const int j : indices(p_.rows)) {
      const problem::row& row = p_.rows[j];
      if (row.kind == row_kind::link) continue;
      for (const int e : row.entries) {
        const int k = column[p_.entries[e].variable];
        if (k == none) continue;
        (row.is_constraint() ? in_jacobian_ : in_gradient_).push_back(e);
        if (row.is_constraint()) jacobian_pattern.push_back({count(row_of), k});
      }
      (row.is_constraint() ? row_of : objectives_).push_back(j);
      if (row.is_constraint()) is_equality.push_back(row.is_equality() ? 1 : 0);
    }
    values.resize(row_of.size());
    gradient.resize(lower.size());
    jacobian.resize(in_jacobian_.size());
    is_quasi_newton = costly == costly_curvature::quasi_newton && p_.has_costly_calls();
  }

  /// Makes the copies agree, and gives their values. The iterate must then be evaluated.
  std::vector<double> read_start() {
    std::vector<double> all(merged_.size());
    merged_.read(at_.z, all);
    merged_.write(all, at_.z);
    return by_column([&](int i) { return at_.z[i]; });
  }

  /// The largest of(variable) among each column's copies.
  template <class Of>
  std::vector<double> by_column(Of of) const {
    std::vector<double> found(lower.size(), -infinity);
    for (const int i : indices(column)) {
      if (column[i] != none) found[column[i]] = std::max(found[column[i]], of(i));
    }
    return found;
  }

  /// Gives the iterate the constraints' multipliers, and those of the links that follow from them.
  void write_multipliers(std::span<const double> multipliers, std::span<const double> gradient_scale) {
    for (const int k : indices(row_of)) at_.multipliers[row_of[k]] = multipliers[k];
    links_.recover_multipliers(at_, gradient_scale);
  }

  bool evaluate(std::span<const double> x) override {
    for (const int i : indices(column)) {
      if (column[i] != none) at_.z[i] = x[column[i]];
    }
    const bool defined = analyses_.evaluate(at_);
    objective = 0;
    for (const int j : objectives_) objective += at_.values[j];
    for (const int k : indices(row_of)) values[k] = at_.values[row_of[k]];
    return defined && std::isfinite(objective);
  }

  bool differentiate() override {
    if (!analyses_.differentiate(at_)) return false;
    std::fill(gradient.begin(), gradient.end(), 0);
    for (const int e : in_gradient_) gradient[column[p_.entries[e].variable]] += at_.partials[e];
    for (const int k : indices(jacobian)) jacobian[k] = at_.partials[in_jacobian_[k]];
    return true;
  }

  const sparse_hessian& hessian(double weight, std::span<const double> multipliers) override {
    for (const int j : objectives_) weights_[j] = weight;
    for (const int k : indices(row_of)) weights_[row_of[k]] = multipliers[k];
    return hessian_(weights_);
  }

 private:
  int number_columns() {
    std::vector<int> free(merged_.size(), none);
    for (const int k : indices(free)) {
      if (merged_.lower[k] == merged_.upper[k]) continue;
      free[k] = variables();
      lower.push_back(merged_.lower[k]);
      upper.push_back(merged_.upper[k]);
    }
    for (const int i : indices(column)) column[i] = free[merged_.column[i]];
    return variables();
  }

  const problem& p_;
  iterate& at_;
  merged_variables merged_;
  link_forest links_;
  round_evaluator analyses_;
  lagrangian_hessian hessian_;
  std::vector<int> objectives_;                 // rows
  std::vector<int> in_gradient_, in_jacobian_;  // entries
  std::vector<double> weights_;
};

}  // namespace psi::detail
