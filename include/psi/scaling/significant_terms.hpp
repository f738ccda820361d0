#pragma once

/// Tells the real terms of the Lagrangian's slopes from noise, without trusting any size. They come from the
/// objective, or from multipliers that other variables need, and they outlast a small move.
///
/// That shows where the floor of a force hides a pull. A floor excuses a slope that gains little over its
/// variable's size, but a part that has shrunk to nothing shows no size, and its slope can go on for decades.

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

#include <psi/scaling/scale_estimator.hpp>

namespace psi::detail {

class real_slopes {
 public:
  real_slopes(const problem& p, judge& scales, workspace& memory)
      : p_(p), scales_(scales), moved_(scales.spare()), slopes_(memory.reserve<slope>(p.variables.size())) {}

  /// `scales` has just judged the iterate, and found it within this tolerance.
  [[gnu::cold]] void measure(iterate& at, double tolerance) {
    tolerance_ = tolerance;
    for (const int i : indices(slopes_)) slopes_[i] = {.real = scales_.own_force(i)};
    for (const int pattern : {0, 1}) probe(at, pattern);
    for (int pass = 0; pass < 8 && find_real_terms(at, pass % 2 == 1); ++pass) {
    }
  }

  /// A multiplier is real if it gives some variable a fair share of its force.
  [[gnu::cold]] bool is_real(const iterate& at, int j) const {
    bool found = !p_.rows[j].is_constraint();
    for (const int e : p_.rows[j].entries) {
      const int i = p_.entries[e].variable;
      const double force = std::min(scales_.force[i], is_firm(i) ? slopes_[i].real : floor(i));
      found = found || term(at, j, e) > std::max(1e-2, 30 * tolerance_) * force;
    }
    return found;
  }

  /// Measures, if need be, and lowers the floors if one of them hides a pull.
  bool lower_floors(iterate& at, double tolerance) {
    tolerance_ = tolerance;
    bool any = false;
    for (const int i : indices(slopes_)) any = any || hides_pull(at, i, 0);
    if (!std::exchange(any, false)) return false;
    measure(at, tolerance);
    for (const int i : indices(slopes_)) any = any || hides_pull(at, i, floor(i));
    if (any) scales_.limit_floors([&](int i) { return floor(i); });
    return any;
  }

 private:
  struct slope {
    double real = 0;    // the largest of its terms that are no noise
    double change = 0;  // over the last probe
    double fickle = 0;  // the sum of the magnitudes of those changes
  };

  /// Whether the slope would clearly fail with this floor, and no bound is near enough to make that harmless.
  bool hides_pull(const iterate& at, int i, double lower_floor) const {
    const double force = std::max(scales_.actual_force(i), lower_floor);
    const double left = std::abs(scales_.gradient[i]);
    return force < 0.5 * scales_.force[i] && left > 3 * tolerance_ * force &&
           left * scales_.room(at, i) > tolerance_ * scales_.energy[i];
  }

  /// A real pull that a move hardly changes needs a real one to balance it, however small both are.
  bool is_firm(int i) const { return slopes_[i].real > 10 * slopes_[i].fickle && floor(i) < infinity; }

  /// What the floor should be. A slope that is mostly noise keeps the one that it has, unless that rests on
  /// no size at all.
  double floor(int i) const {
    const auto [real, change, fickle] = slopes_[i];
    const bool sizeless = scales_.size[i] < 1e-12 * scales_.widest(i);
    return real > 1e-2 * scales_.actual_force(i) || (sizeless && real > fickle) ? real + fickle / tolerance_
                                                                                : infinity;
  }

  /// 0 for the rounding of a derivative that should be zero.
  double term(const iterate& at, int j, int e) const {
    const double change = std::abs(at.partials[e]) * scales_.widest(p_.entries[e].variable);
    return change < 1e-14 * scales_.unit[j] ? 0 : std::abs(at.multipliers[j] * at.partials[e]);
  }

  /// Variables that rest on their floors move by a hundredth, and the others by what the tolerance leaves
  /// open.
  [[gnu::cold]] void probe(iterate& at, int pattern) {
    moved_ = at;
    for (const int i : indices(slopes_)) {
      const double reach =
          scales_.force[i] > scales_.actual_force(i) ? 1e-2 : std::min(1e-2, 10 * tolerance_);
      moved_.z[i] = at.nudged(i, reach * scales_.size[i] * irregular(i, pattern));
      slopes_[i].change = 0;
    }
    for (const problem::block& block : p_.blocks) {
      if (!moved_.refresh(block)) continue;
      for (const int j : block.rows) {
        for (const int e : p_.rows[j].entries)
          slopes_[p_.entries[e].variable].change += at.weight(j) * (moved_.partials[e] - at.partials[e]);
      }
    }
    for (slope& each : slopes_) each.fickle += std::abs(each.change);
    at.evaluations = moved_.evaluations;
  }

  /// False if no more were found.
  [[gnu::cold]] bool find_real_terms(const iterate& at, bool backwards) {
    bool found = false;
    for (const int k : indices(p_.rows)) {
      const int j = backwards ? count(p_.rows) - 1 - k : k;
      for (const int e : p_.rows[j].is_constraint() && is_real(at, j) ? p_.rows[j].entries : range{}) {
        double& real = slopes_[p_.entries[e].variable].real;
        found = found || term(at, j, e) > real;
        real = std::max(real, term(at, j, e));
      }
    }
    return found;
  }

  const problem& p_;
  judge& scales_;
  iterate& moved_;
  std::span<slope> slopes_;
  double tolerance_ = 0;
};

}  // namespace psi::detail
