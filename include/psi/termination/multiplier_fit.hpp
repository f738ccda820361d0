#pragma once

/// Least-squares multipliers for a point that comes without any, such as the result of an earlier run.

#include <algorithm>
#include <cmath>
#include <span>

#include <psi/linalg/conjugate_gradients.hpp>
#include <psi/scaling/problem_scales.hpp>

namespace psi::detail {

/// Minimises the scaled gradient of the Lagrangian over the multipliers of the active rows and bounds, with
/// the signs that inequalities need, by conjugate gradients that restart when a sign binds (Polyak 1969). An
/// iteration costs one pass over the entries.
class multiplier_fit {
 public:
  multiplier_fit(const problem& p, workspace& memory)
      : problem_(p),
        residual_(memory.reserve(p.variables.size())),
        change_(memory.reserve(p.variables.size())),
        all_unknowns_(memory.reserve<unknown>(p.rows.size() + 2 * p.variables.size())),
        terms_(memory.reserve<term>(p.entries.size() + 2 * p.variables.size())) {
    for (std::span<double>* each : {&values_, &gradient_, &direction_, &image_})
      *each = memory.reserve(all_unknowns_.size());
  }

  /// Rows and bounds within `radius`, in scaled terms, count as active. `scales` has just measured the
  /// iterate.
  void operator()(iterate& at, const problem_scales& scales, double radius) {
    collect(at, scales, radius);
    int budget = std::min(iterations_per_unknown * (count(unknowns_) + 1), most_iterations);
    while (budget > 0 && descend(budget)) {
    }
    std::fill(at.multipliers.begin(), at.multipliers.end(), 0);
    for (const int k : indices(unknowns_)) {
      if (unknowns_[k].row != none) at.multipliers[unknowns_[k].row] = values_[k] / unknowns_[k].length;
    }
  }

 private:
  /// One iteration for each unknown would do without restarts and rounding.
  static constexpr int iterations_per_unknown = 20, most_iterations = 2000;
  static constexpr double rounding = 1e-13;  ///< Of the scaled gradient.

  struct term {
    int variable;
    double coefficient;
  };
  struct unknown {
    int row;  // none for a bound
    bool signed_freely;
    range terms;
    double length = 0;
    bool held = false;
  };

  void add_unknown(int row, bool signed_freely, int first_term) {
    unknown added{row, signed_freely, {first_term, used_terms_}};
    for (const int t : added.terms) added.length = std::hypot(added.length, terms_[t].coefficient);
    if (added.length == 0) return;
    for (const int t : added.terms) terms_[t].coefficient /= added.length;
    values_[unknowns_.size()] = 0;
    unknowns_ = all_unknowns_.first(unknowns_.size() + 1);
    unknowns_.back() = added;
  }

  void collect(const iterate& at, const problem_scales& scales, double radius) {
    unknowns_ = {};
    used_terms_ = 0;
    std::fill(residual_.begin(), residual_.end(), 0);
    for (const int j : indices(problem_.rows)) {
      const problem::row& row = problem_.rows[j];
      if (row.kind == row_kind::inequality && at.values[j] < -radius * scales.unit[j]) continue;
      const int first = used_terms_;
      for (const int e : row.entries) {
        const int i = problem_.entries[e].variable;
        const double gradient = at.partials[e] / (scales.curvature[i] * scales.size[i]);
        if (row.is_constraint()) {
          terms_[used_terms_++] = {i, gradient};
        } else {
          residual_[i] += gradient;
        }
      }
      add_unknown(j, row.is_equality(), first);
    }
    for (const int i : indices(residual_)) {
      for (const double sign : {-1.0, 1.0}) {
        const double bound = sign < 0 ? problem_.lower[i] : problem_.upper[i];
        if (std::abs(at.z[i] - bound) > radius * scales.size[i]) continue;
        terms_[used_terms_++] = {i, sign};
        add_unknown(none, false, used_terms_ - 1);
      }
    }
  }

  double product(const unknown& with, std::span<const double> by_variable) const {
    double sum = 0;
    for (const int t : with.terms) sum += terms_[t].coefficient * by_variable[terms_[t].variable];
    return sum;
  }

  /// One run on the unknowns that are not held at zero. False if there was nothing to gain.
  bool descend(int& budget) {
    for (const int k : indices(unknowns_)) {
      const double derivative = product(unknowns_[k], residual_);
      unknowns_[k].held = !unknowns_[k].signed_freely && values_[k] <= 0 && derivative >= 0;
      gradient_[k] = unknowns_[k].held ? 0 : derivative;
    }
    conjugate_gradients cg(values_.first(unknowns_.size()), gradient_, direction_);
    const int before = budget;
    while (cg.next_direction(gradient_.data()) > rounding * rounding && budget-- > 0) {
      find_image();
      double step = cg.exact_step(image_.data());
      if (!(step > 0 && std::isfinite(step))) return false;
      int blocking = none;
      for (const int k : indices(unknowns_)) {
        if (unknowns_[k].signed_freely || values_[k] + step * direction_[k] >= 0) continue;
        step = -values_[k] / direction_[k];
        blocking = k;
      }
      cg.advance(step, image_.data());
      add_scaled(count(residual_), step, change_.data(), residual_.data());
      if (blocking == none) continue;
      values_[blocking] = 0;
      break;
    }
    return budget < before;
  }

  void find_image() {
    std::fill(change_.begin(), change_.end(), 0);
    for (const int k : indices(unknowns_)) {
      for (const int t : unknowns_[k].terms)
        change_[terms_[t].variable] += terms_[t].coefficient * direction_[k];
    }
    for (const int k : indices(unknowns_)) image_[k] = unknowns_[k].held ? 0 : product(unknowns_[k], change_);
  }

  const problem& problem_;
  std::span<double> residual_, change_;                      // by variable
  std::span<double> values_, gradient_, direction_, image_;  // by unknown
  std::span<unknown> all_unknowns_, unknowns_;
  std::span<term> terms_;
  int used_terms_ = 0;
};

}  // namespace psi::detail
