#pragma once

/// The components' quadratic models at a point, as one convex QP with an l1 penalty on each linearised row
/// (Fletcher 1985) and a box for a trust region. It always has a solution.
///
/// The QP is scaled afresh at each point. A step of 1 is the trust radius times a column's size. A row is
/// divided by its largest derivative per size, and the objective by its own.

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include <psi/decomposition/models/partitioned_qp.hpp>
#include <psi/decomposition/models/partitioned_sr1.hpp>
#include <psi/linalg/positive_part.hpp>

namespace psi::detail {

class local_models {
 public:
  partitioned_qp qp;
  /// By entry of the QP: what was added to the Hessians to make them convex.
  std::vector<double> convexification;
  std::vector<int> row_of;      ///< By row of the QP: that of the problem, or none.
  std::vector<double> x, size;  ///< By column, in the user's units.
  std::vector<double> unit;     ///< By row of the QP, in the user's units.
  double objective_unit = 1, radius = 1;
  bool is_convex = true;  ///< Without the convexification.

  local_models(const problem& p, const merged_variables& merged)
      : p_(p), merged_(merged), elements_(p, merged), hessians_(elements_) {
    qp.columns = elements_.columns();
    qp.column = elements_.column;
    const int slots = count(qp.column);
    for (const elements::element& each : elements_.all) {
      const int first_row = count(row_of);
      const int first_entry = count(qp.pattern);
      for (const int i : each.slots) {
        const bool curved = i < each.slots.first + each.curved;
        for (const int k : range{curved ? each.slots.first : i, i + 1}) qp.pattern.push_back({i, k});
      }
      for (const int f : each.functions) {
        if (is_objective(elements_.functions[f])) continue;
        for (const int a : elements_.functions[f].arguments)
          qp.pattern.push_back({slots + count(row_of), elements_.arguments[a].slot});
        row_of.push_back(elements_.functions[f].row);
      }
      qp.elements.push_back({each.slots, {first_row, count(row_of)}, {first_entry, count(qp.pattern)}});
    }
    qp.resize(slots, count(row_of));
    for (std::vector<double>* each : {&x, &size, &step_, &qp.gradient_unit}) each->resize(qp.columns);
    convexification.resize(qp.pattern.size());
    unit.resize(row_of.size());
  }

  /// The columns that are no totals, which come first.
  int merged_columns() const { return merged_.size(); }

  /// For a point whose copies agree. Its multipliers weigh the rows' Hessians.
  void build(const point& at, double its_radius) {
    radius = its_radius;
    elements_.read(at, x);
    is_convex = true;
    find_sizes(at);
    find_objective_unit(at);
    for (const int k : indices(size)) qp.gradient_unit[k] = objective_unit / size[k];
    for (const int a : indices(elements_.all)) {
      const int first_of_jacobian = set_hessian(at, elements_.all[a], qp.elements[a].entries.first);
      set_linear_parts(at, elements_.all[a], qp.elements[a].rows.first, first_of_jacobian);
    }
    set_trust_region();
  }

  /// The cost of a unit of violation, which is a bound on the multipliers.
  void set_penalty(double penalty) {
    for (const int r : indices(row_of)) {
      const bool is_definition = row_of[r] == none;
      qp.upper[qp.variables + r] = is_definition ? infinity : penalty;
      qp.lower[qp.variables + r] =
          is_definition || p_.rows[row_of[r]].is_equality() ? -qp.upper[qp.variables + r] : 0;
    }
  }

  /// Where a step of the QP leads. One that ends on a bound does so exactly.
  void move(std::span<const double> step, point& to) {
    for (const int k : range{0, merged_.size()}) {
      const double unit_step = radius * size[k];
      step_[k] = step[k] <= (merged_.lower[k] - x[k]) / unit_step ? merged_.lower[k]
                 : step[k] >= (merged_.upper[k] - x[k]) / unit_step
                     ? merged_.upper[k]
                     : std::clamp(x[k] + unit_step * step[k], merged_.lower[k], merged_.upper[k]);
    }
    merged_.write(step_, to.z);
  }

  /// Adds to each row's constant what its Hessian says that the linearisation misses over a step.
  void add_second_order_terms(std::span<const double> step) {
    const auto move = [&](elements::argument a) { return step[qp.column[a.slot]] * size_of(a); };
    for (int r = 0; const int f : indices(elements_.functions)) {
      if (is_objective(elements_.functions[f])) continue;
      qp.linear[qp.variables + r] += hessians_.curvature(f, move) / 2 * radius / unit[r];
      ++r;
    }
  }

  /// From the point of the last build to another.
  void learn(const point& from, const point& to) {
    elements_.read(to, step_);
    for (const int k : indices(x)) step_[k] -= x[k];
    hessians_.update(from, to, step_, size);
  }

 private:
  /// Added to the QP's Hessian, so that a variable without influence stays where it is.
  static constexpr double least_curvature = 1e-7;
  /// A row whose gradient all but vanishes is measured by this share of its value.
  static constexpr double least_unit = 1e-3;
  /// The objective's gradient vanishes at an unconstrained optimum. This share of its curvature does not.
  static constexpr double share_of_curvature = 1e-2;

  bool is_objective(const elements::function& f) const {
    return f.row != none && !p_.rows[f.row].is_constraint();
  }
  double size_of(elements::argument a) const { return size[qp.column[a.slot]]; }

  /// That of its largest copy, within its bounds. A total has that of its largest term.
  void find_sizes(const point& at) {
    std::fill(size.begin(), size.end(), 0);
    for (const int i : indices(at.z)) {
      const int k = merged_.column[i];
      const double width = merged_.upper[k] - merged_.lower[k];
      size[k] = std::max(size[k], width > 0 ? std::min(at.size(i), width) : smallest_size);
    }
    for (int k = merged_.size(); const range terms : elements_.totals) {
      for (const int input : terms) size[k] = std::max(size[k], size[merged_.column[p_.inputs[input]]]);
      ++k;
    }
  }

  void find_objective_unit(const point& at) {
    objective_unit = 0;
    for (const int f : indices(elements_.functions)) {
      const elements::function& function = elements_.functions[f];
      for (const int a : range{0, is_objective(function) ? function.curved : 0}) {
        const elements::argument argument = elements_.arguments[function.arguments.first + a];
        const double curvature = hessians_[f].empty() ? 0 : hessians_[f][a * (function.curved + 1)];
        objective_unit =
            std::max({objective_unit, std::abs(at.partials[argument.entry]) * size_of(argument),
                      share_of_curvature * std::abs(curvature) * std::pow(size_of(argument), 2)});
      }
    }
    if (objective_unit == 0) objective_unit = 1;
  }

  /// Returns the element's next entry.
  int set_hessian(const point& at, const elements::element& element, int entry) {
    const int n = element.curved;
    dense_.assign(static_cast<std::size_t>(n) * n, 0);
    const matrix_view sum{dense_.data(), n};
    for (const int f : element.functions) {
      const elements::function& function = elements_.functions[f];
      if (hessians_[f].empty()) continue;
      const double weight = at.weight(function.row) * radius / objective_unit;
      const std::span own = std::span(elements_.arguments).subspan(function.arguments.first, function.curved);
      for (const double* next = hessians_[f].data(); const elements::argument a : own) {
        for (const elements::argument b : own)
          sum.column(a.slot - element.slots.first)[b.slot - element.slots.first] +=
              weight * size_of(a) * size_of(b) * *next++;
      }
    }
    indefinite_ = dense_;
    if (make_convex_(sum)) is_convex = false;
    for (const int i : range{0, element.slots.size()}) {
      for (const int k : range{i < n ? 0 : i, i + 1}) {
        qp.values[entry] = (i < n ? dense_[i * n + k] : 0) + (i == k ? least_curvature : 0);
        convexification[entry] = qp.values[entry] - (i < n ? indefinite_[i * n + k] : 0);
        ++entry;
      }
    }
    return entry;
  }

  void set_linear_parts(const point& at, const elements::element& element, int row, int entry) {
    for (const int i : element.slots) qp.linear[i] = 0;
    for (const int f : element.functions) {
      const elements::function& function = elements_.functions[f];
      const std::span own =
          std::span(elements_.arguments).subspan(function.arguments.first, function.arguments.size());
      const auto derivative = [&](elements::argument a) { return elements::partial(at, a) * size_of(a); };
      if (is_objective(function)) {
        for (const elements::argument a : own) qp.linear[a.slot] += derivative(a) / objective_unit;
        continue;
      }
      const double value = function.row == none ? 0 : at.values[function.row];
      double largest = least_unit * std::abs(value);
      for (const elements::argument a : own) largest = std::max(largest, std::abs(derivative(a)));
      unit[row] = largest > 0 ? largest : 1;
      // A value that no step can bring to zero may as well be less, which keeps the QP's data near 1.
      double within_reach = 1;
      for (const elements::argument a : own) {
        qp.values[entry] = derivative(a) / unit[row];
        within_reach += std::abs(qp.values[entry++]) * longest_step(qp.column[a.slot]);
      }
      qp.linear[qp.variables + row] = std::clamp(value / (unit[row] * radius), -within_reach, within_reach);
      ++row;
    }
  }

  /// The bound of a total is never reached.
  double longest_step(int k) const {
    return k < merged_.size() ? 1 : elements_.totals[k - merged_.size()].size() + 1;
  }

  void set_trust_region() {
    for (const int i : indices(qp.column)) {
      const int k = qp.column[i];
      qp.lower[i] = -(qp.upper[i] = longest_step(k));
      if (k >= merged_.size()) continue;
      qp.lower[i] = std::max(-1.0, (merged_.lower[k] - x[k]) / (radius * size[k]));
      qp.upper[i] = std::min(1.0, (merged_.upper[k] - x[k]) / (radius * size[k]));
    }
  }

  const problem& p_;
  const merged_variables& merged_;
  elements elements_;
  partitioned_sr1 hessians_;
  positive_part make_convex_;
  std::vector<double> step_, dense_, indefinite_;
};

}  // namespace psi::detail
