#pragma once

/// The undivided problem as a sparse programme: one variable for each set of linked copies that is not fixed,
/// and no links. It evaluates in an iterate.
///
/// Of a subdomain it has the columns and constraints that the rank holds, with the numbers that they have in
/// the whole. It can then be searched along a line, but not factorised.

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include <psi/nlp/kkt_system.hpp>
#include <psi/problem/round_evaluator.hpp>
#include <psi/problem/undivided/lagrangian_hessian.hpp>
#include <psi/problem/undivided/link_forest.hpp>
#include <psi/problem/undivided/merged_variables.hpp>

namespace psi::detail {

class merged_sparse_programme final : public sparse_programme {
 public:
  std::vector<int> column;     ///< By variable of the problem; none if it is fixed.
  std::vector<int> row_of;     ///< By constraint.
  double objective_terms = 0;  ///< The sum of their magnitudes.

  merged_sparse_programme(iterate& at, executor& exec, costly_curvature costly)
      : column(at.z.size()),
        p_(*at.of),
        at_(at),
        merged_(p_, memory_),
        links_(p_),
        analyses_(p_, exec),
        hessian_(at, column, number_columns(), costly, exec),
        weights_(p_.rows.size()) {
    for (std::vector<int>* each : {&row_of, &objectives_}) each->reserve(p_.rows.size());
    for (std::vector<int>* each : {&in_gradient_, &in_jacobian_}) each->reserve(p_.entries.size());
    jacobian_pattern.reserve(p_.entries.size());
    is_equality.reserve(p_.rows.size());
    for (const int j : indices(p_.rows)) {
      if (p_.rows[j].kind == row_kind::link) continue;
      p_.rows[j].is_constraint() ? add_constraint(j) : add_objective(j);
    }
    labels_.resize(p_.halo.exists() ? lower.size() : 0);
    for (const int i : labels_.empty() ? range{} : indices(column)) {
      if (column[i] != none) labels_[column[i]] = p_.entire_first_copy(i);
    }
    values.resize(row_of.size());
    gradient.resize(lower.size());
    jacobian.resize(in_jacobian_.size());
    is_quasi_newton = p_.has_costly_calls() && costly == costly_curvature::quasi_newton;
  }

  const halo_exchange& halo() const { return p_.halo; }

  /// Names a column alike on all ranks.
  int label(int k) const { return labels_.empty() ? k : labels_[k]; }

  // Each column and each constraint counts on one rank.
  bool counts_column(int k) const {
    return labels_.empty() || p_.whole->owner(labels_[k]) == p_.halo.ranks->rank();
  }
  bool counts_constraint(int k) const { return !p_.rows[row_of[k]].foreign; }

  /// Over the ranks that hold each column.
  void reduce_columns(std::span<double> numbers, reduction how) const {
    double fixed = 0;
    p_.halo.reduce(p_.halo.sets, how,
                   [&](int i) -> double& { return column[i] == none ? fixed : numbers[column[i]]; });
  }

  /// Completes sums over each constraint's entries.
  void add_up_constraints(std::span<double> numbers) const {
    double objective_row = 0;
    p_.halo.reduce(p_.halo.sums, reduction::sum, [&](int j) -> double& {
      return p_.rows[j].is_constraint() ? numbers[std::ranges::lower_bound(row_of, j) - row_of.begin()]
                                        : objective_row;
    });
  }

  /// Makes the copies agree, and gives their values. The iterate must then be evaluated.
  std::vector<double> read_start() {
    analyses_.broadcast(at_);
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
    reduce_columns(found, reduction::largest);
    return found;
  }

  /// Gives the iterate the constraints' multipliers, and those of the links that follow from them. In a
  /// subdomain the links keep theirs.
  void write_multipliers(std::span<const double> multipliers, std::span<const double> gradient_scale) {
    for (const int k : indices(row_of)) at_.multipliers[row_of[k]] = multipliers[k];
    if (!p_.halo.exists()) links_.recover_multipliers(at_, gradient_scale);
  }

  bool evaluate(std::span<const double> x) override {
    for (const int i : indices(column)) {
      if (column[i] != none) at_.z[i] = x[column[i]];
    }
    at_.synchronise();
    const bool defined = p_.halo.all(analyses_.evaluate(at_));
    read_values();
    return defined && std::isfinite(objective);
  }

  /// Has the costly calls made at once that evaluating it after each of these steps would need.
  void ask_for_values(std::span<const double> x, std::span<const std::vector<double>> steps) const {
    if (!call_batch::pays(p_)) return;
    call_batch batch(p_);
    point moved = at_;
    for (const std::vector<double>& step : steps) {
      for (const int i : indices(column)) {
        if (const int k = column[i]; k != none) moved.z[i] = std::clamp(x[k] + step[k], lower[k], upper[k]);
      }
      for (const problem::block& block : p_.blocks) batch.add_values(moved, block);
    }
    batch.run();
  }

  /// Of an iterate that was evaluated, and of one that was differentiated, by someone else.
  void read_values() {
    objective = objective_terms = 0;
    for (const int j : objectives_) {
      objective += at_.values[j];
      objective_terms += std::abs(at_.values[j]);
    }
    p_.halo.post(objective_terms, reduction::sum);
    objective = p_.halo.sum(objective);
    for (const int k : indices(row_of)) values[k] = at_.values[row_of[k]];
  }
  void read_derivatives() {
    std::fill(gradient.begin(), gradient.end(), 0);
    for (const int e : in_gradient_) gradient[column[p_.entries[e].variable]] += at_.partials[e];
    for (const int k : indices(jacobian)) jacobian[k] = at_.partials[in_jacobian_[k]];
    reduce_columns(gradient, reduction::sum);
  }

  /// By variable: the sum of the magnitudes of the terms in the Lagrangian's derivative, without the bounds.
  void find_gradient_terms(std::span<const double> multipliers, std::span<double> terms) const {
    std::fill(terms.begin(), terms.end(), 0);
    for (const int e : in_gradient_) terms[column[p_.entries[e].variable]] += std::abs(at_.partials[e]);
    for (const int k : indices(jacobian)) {
      if (labels_.empty() || !p_.variables[p_.entries[in_jacobian_[k]].variable].ghost)
        terms[jacobian_pattern[k].column] += std::abs(multipliers[jacobian_pattern[k].row] * jacobian[k]);
    }
    reduce_columns(terms, reduction::sum);
  }

  bool differentiate() override {
    if (!p_.halo.all(analyses_.differentiate(at_))) return false;
    read_derivatives();
    return true;
  }

  const sparse_hessian& hessian(double weight, std::span<const double> multipliers) override {
    return hessian(weight, multipliers, {});
  }

  /// With a step of differences for each variable.
  const sparse_hessian& hessian(double weight, std::span<const double> multipliers,
                                std::span<const double> steps) {
    for (const int j : objectives_) weights_[j] = weight;
    for (const int k : indices(row_of)) weights_[row_of[k]] = multipliers[k];
    return hessian_(weights_, steps);
  }

 private:
  void add_constraint(int j) {
    for (const int e : p_.rows[j].entries) {
      const int k = column[p_.entries[e].variable];
      if (k == none) continue;
      in_jacobian_.push_back(e);
      jacobian_pattern.push_back({count(row_of), k});
    }
    row_of.push_back(j);
    is_equality.push_back(p_.rows[j].is_equality() ? 1 : 0);
  }

  void add_objective(int j) {
    for (const int e : p_.rows[j].entries) {
      const int i = p_.entries[e].variable;
      if (column[i] != none && !p_.variables[i].ghost) in_gradient_.push_back(e);
    }
    if (!p_.rows[j].foreign) objectives_.push_back(j);
  }

  int number_columns() {
    std::vector<int> free(merged_.size(), none);
    lower.reserve(free.size());
    upper.reserve(free.size());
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
  workspace memory_;
  merged_variables merged_;
  link_forest links_;
  round_evaluator analyses_;
  lagrangian_hessian hessian_;
  std::vector<int> objectives_;                 // rows
  std::vector<int> in_gradient_, in_jacobian_;  // entries
  std::vector<int> labels_;                     // by column of a subdomain
  std::vector<double> weights_;
};

/// The interior-point method and the termination test share one, so that it is analysed once.
struct undivided_problem {
  merged_sparse_programme programme;
  kkt_system kkt{programme};

  undivided_problem(iterate& at, executor& exec, costly_curvature costly = costly_curvature::quasi_newton)
      : programme(at, exec, costly) {}
};

}  // namespace psi::detail
