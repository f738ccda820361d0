#pragma once

/// Least-squares multipliers for a point that comes without any, such as the result of an earlier run.

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

#include <psi/scaling/problem_scales.hpp>

namespace psi::detail {

/// Minimises |(gradient of the Lagrangian) / force| over the multipliers of the active rows and bounds, with
/// the signs that inequalities need, by conjugate gradients that restart when a sign binds (Polyak 1969). An
/// iteration costs one pass over the entries.
class multiplier_fit {
 public:
  multiplier_fit(const problem& p, workspace& memory)
      : problem_(p),
        residual_(memory.reserve(p.variables.size())),
        image_(memory.reserve(p.variables.size())),
        all_unknowns_(memory.reserve<unknown>(p.rows.size() + 2 * p.variables.size())),
        terms_(memory.reserve<term>(p.entries.size() + 2 * p.variables.size())) {}

  /// Rows and bounds within `reach`, in scaled terms, count as active. `scales` has just measured the
  /// iterate.
  void operator()(iterate& at, const problem_scales& scales, double radius) {
    collect(at, scales, radius);
    int budget = std::min(20 * count(unknowns_) + 20, 2000);
    while (budget > 0 && descend(budget)) {
    }
    std::fill(at.multipliers.begin(), at.multipliers.end(), 0);
    for (const unknown& each : unknowns_) {
      if (each.row != none) at.multipliers[each.row] = each.value / each.length;
    }
  }

 private:
  struct term {
    int variable;
    double coefficient;
  };

  struct unknown {
    int row;  // none for a bound
    bool signed_freely;
    range terms;
    double length = 0, value = 0, gradient = 0, direction = 0;
    bool held = false;
  };

  void add_unknown(int row, bool signed_freely, int first_term) {
    unknown added{row, signed_freely, {first_term, used_terms_}};
    for (const int t : added.terms) added.length = std::hypot(added.length, terms_[t].coefficient);
    if (added.length == 0) return;
    for (const int t : added.terms) terms_[t].coefficient /= added.length;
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

  /// Returns the squared norm of the derivatives that are not held.
  double update_gradients(bool choose_held) {
    double square = 0;
    for (unknown& each : unknowns_) {
      each.gradient = 0;
      for (const int t : each.terms) each.gradient += terms_[t].coefficient * residual_[terms_[t].variable];
      if (choose_held) each.held = !each.signed_freely && each.value <= 0 && each.gradient >= 0;
      if (each.held) each.gradient = 0;
      square += each.gradient * each.gradient;
    }
    return square;
  }

  /// One run of conjugate gradients on the unknowns that are not held at zero. False if there was nothing to
  /// gain.
  bool descend(int& budget) {
    constexpr double negligible = 1e-26;
    double square = update_gradients(true);
    if (!(square > negligible)) return false;
    for (double momentum = 0; square > negligible && budget-- > 0;) {
      std::fill(image_.begin(), image_.end(), 0);
      for (unknown& each : unknowns_) {
        each.direction = momentum * each.direction - each.gradient;
        for (const int t : each.terms) image_[terms_[t].variable] += terms_[t].coefficient * each.direction;
      }
      double curvature = 0;
      for (const double each : image_) curvature += each * each;
      if (curvature == 0) return false;
      double step = square / curvature;
      unknown* blocking = nullptr;
      for (unknown& each : unknowns_) {
        if (each.signed_freely || each.value + step * each.direction >= 0) continue;
        step = -each.value / each.direction;
        blocking = &each;
      }
      for (unknown& each : unknowns_) each.value += step * each.direction;
      for (const int i : indices(image_)) residual_[i] += step * image_[i];
      if (blocking != nullptr) {
        blocking->value = 0;
        break;
      }
      const double before = std::exchange(square, update_gradients(false));
      momentum = square / before;
    }
    return true;
  }

  const problem& problem_;
  std::span<double> residual_, image_;
  std::span<unknown> all_unknowns_, unknowns_;
  std::span<term> terms_;
  int used_terms_ = 0;
};

}  // namespace psi::detail
