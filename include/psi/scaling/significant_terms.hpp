#pragma once

/// Tells the real terms of the Lagrangian's gradients from noise, without trusting any size. They come from
/// the objective, or from multipliers that other variables need, and they outlast a small move.
///
/// That shows where the lower limit of a gradient scale hides a derivative. That limit excuses a derivative
/// that gains little over its variable's size, but a part that has shrunk to nothing shows no size, and its
/// derivative can go on for decades.

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

#include <psi/scaling/problem_scales.hpp>

namespace psi::detail {

class significant_terms {
 public:
  significant_terms(const problem& p, problem_scales& scales, workspace& memory)
      : p_(p), scales_(scales), moved_(scales.spare()), terms_(memory.reserve<finding>(p.variables.size())) {}

  /// `scales` has just measured the iterate, and found it within this tolerance.
  [[gnu::cold]] void measure(iterate& at, double tolerance) {
    tolerance_ = tolerance;
    for (const int i : indices(terms_)) terms_[i] = {.significant = scales_.objective_terms(i)};
    for (const int pattern : {0, 1}) probe(at, pattern);
    for (int pass = 0; pass < 8 && find_significant_terms(at, pass % 2 == 1); ++pass) {
    }
  }

  /// A multiplier is real if it gives some variable a fair share of its gradient scale.
  [[gnu::cold]] bool is_significant(const iterate& at, int j) const {
    bool found = !p_.rows[j].is_constraint();
    for (const int e : p_.rows[j].entries) {
      const int i = p_.entries[e].variable;
      const double scale =
          std::min(scales_.gradient_scale[i], is_firm(i) ? terms_[i].significant : least_scale(i));
      found = found || term(at, j, e) > std::max(1e-2, 30 * tolerance_) * scale;
    }
    return found;
  }

  /// Measures, if need be, and lowers the limits if one of them hides a derivative.
  bool tighten_scales(iterate& at, double tolerance) {
    tolerance_ = tolerance;
    bool any = false;
    for (const int i : indices(terms_)) any = any || hides_gradient(at, i, 0);
    if (!std::exchange(any, false)) return false;
    measure(at, tolerance);
    for (const int i : indices(terms_)) any = any || hides_gradient(at, i, least_scale(i));
    if (any) scales_.limit_gradient_scales([&](int i) { return least_scale(i); });
    return any;
  }

 private:
  struct finding {
    double significant = 0;  // the largest of its terms that are no noise
    double change = 0;       // over the last probe
    double noise = 0;        // the sum of the magnitudes of those changes
  };

  /// Whether the derivative would clearly fail with this limit, and no bound is near enough to make that
  /// harmless.
  bool hides_gradient(const iterate& at, int i, double least) const {
    const double scale = std::max(scales_.largest_terms(i), least);
    const double left = std::abs(scales_.gradient[i]);
    return scale < 0.5 * scales_.gradient_scale[i] && left > 3 * tolerance_ * scale &&
           left * scales_.room(at, i) > tolerance_ * scales_.objective_scale[i];
  }

  /// A real term that a move hardly changes needs a real one to balance it, however small both are.
  bool is_firm(int i) const {
    return terms_[i].significant > 10 * terms_[i].noise && least_scale(i) < infinity;
  }

  /// What the limit should be. A derivative that is mostly noise keeps the one that it has, unless that rests
  /// on no size at all.
  double least_scale(int i) const {
    const auto [significant, change, noise] = terms_[i];
    const bool sizeless = scales_.size[i] < 1e-12 * scales_.widest(i);
    return significant > 1e-2 * scales_.largest_terms(i) || (sizeless && significant > noise)
               ? significant + noise / tolerance_
               : infinity;
  }

  /// 0 for the rounding of a derivative that should be zero.
  double term(const iterate& at, int j, int e) const {
    const double change = std::abs(at.partials[e]) * scales_.widest(p_.entries[e].variable);
    return change < 1e-14 * scales_.unit[j] ? 0 : std::abs(at.multipliers[j] * at.partials[e]);
  }

  /// Variables that pass by their limits move by a hundredth, and the others by what the tolerance leaves
  /// open.
  [[gnu::cold]] void probe(iterate& at, int pattern) {
    moved_ = at;
    for (const int i : indices(terms_)) {
      const double radius =
          scales_.gradient_scale[i] > scales_.largest_terms(i) ? 1e-2 : std::min(1e-2, 10 * tolerance_);
      moved_.z[i] = at.nudged(i, radius * scales_.size[i] * irregular(i, pattern));
      terms_[i].change = 0;
    }
    for (const problem::block& block : p_.blocks) {
      if (!moved_.refresh(block)) continue;
      for (const int j : block.rows) {
        for (const int e : p_.rows[j].entries)
          terms_[p_.entries[e].variable].change += at.weight(j) * (moved_.partials[e] - at.partials[e]);
      }
    }
    for (finding& each : terms_) each.noise += std::abs(each.change);
    at.evaluations = moved_.evaluations;
  }

  /// False if no more were found.
  [[gnu::cold]] bool find_significant_terms(const iterate& at, bool backwards) {
    bool found = false;
    for (const int k : indices(p_.rows)) {
      const int j = backwards ? count(p_.rows) - 1 - k : k;
      for (const int e : p_.rows[j].is_constraint() && is_significant(at, j) ? p_.rows[j].entries : range{}) {
        double& significant = terms_[p_.entries[e].variable].significant;
        found = found || term(at, j, e) > significant;
        significant = std::max(significant, term(at, j, e));
      }
    }
    return found;
  }

  const problem& p_;
  problem_scales& scales_;
  iterate& moved_;
  std::span<finding> terms_;
  double tolerance_ = 0;
};

}  // namespace psi::detail
