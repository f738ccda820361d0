#pragma once

/// Lowers the floors of the forces where they hide a real pull.
///
/// A floor excuses a slope that gains little over its variable's size. But a part that has shrunk to nothing
/// shows no size, and the same slope can go on for decades. Such a slope is told from noise without any size:
/// it comes from the objective, or from multipliers that other variables need, and it outlasts a small move.

#include <algorithm>
#include <cmath>
#include <span>

#include <psi/problem/judge.hpp>

namespace psi::detail {

class hidden_pulls {
 public:
  hidden_pulls(const problem& p, judge& scales, workspace& memory)
      : p_(p), scales_(scales), moved_(scales.spare()), slopes_(memory.reserve<slope>(p.variables.size())) {}

  /// `scales` has just judged the iterate, and found it within this tolerance. False if no floor changed.
  bool operator()(iterate& at, double tolerance) {
    tolerance_ = tolerance;
    bool any = false;
    for (const int i : indices(slopes_)) any = any || hides_pull(at, i, 0);
    return any && look_closer(at);
  }

 private:
  struct slope {
    double real = 0;    // the largest of its terms that are no noise
    double change = 0;  // over the last probe
    double fickle = 0;  // the sum of the magnitudes of those changes
  };

  bool rests_on_floor(int i) const { return scales_.force[i] > scales_.actual_force(i); }

  /// Whether the slope would clearly fail with this floor, and no bound is near enough to make that harmless.
  bool hides_pull(const iterate& at, int i, double lower_floor) const {
    const double force = std::max(scales_.actual_force(i), lower_floor);
    const double left = std::abs(scales_.gradient[i]);
    return force < 0.5 * scales_.force[i] && left > 3 * tolerance_ * force &&
           left * scales_.room(at, i) > tolerance_ * scales_.energy[i];
  }

  /// What the floor should be. A slope that is mostly noise keeps the one that it has.
  double floor(int i) const {
    return slopes_[i].real > 1e-2 * scales_.actual_force(i) ? slopes_[i].real + slopes_[i].fickle / tolerance_
                                                            : infinity;
  }

  [[gnu::cold]] bool look_closer(iterate& at) {
    for (const int i : indices(slopes_)) slopes_[i] = {.real = scales_.own_force(i)};
    for (const int pattern : {0, 1}) probe(at, pattern);
    for (int pass = 0; pass < 8 && find_real_terms(at, pass % 2 == 1); ++pass) {
    }
    bool any = false;
    for (const int i : indices(slopes_)) any = any || hides_pull(at, i, floor(i));
    if (any) scales_.limit_floors([&](int i) { return floor(i); });
    return any;
  }

  /// Variables that rest on their floors move by a hundredth, and the others by what the tolerance leaves
  /// open.
  [[gnu::cold]] void probe(iterate& at, int pattern) {
    moved_ = at;
    for (const int i : indices(slopes_)) {
      const double reach = rests_on_floor(i) ? 1e-2 : std::min(1e-2, 10 * tolerance_);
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

  /// A multiplier is real if it gives some variable a fair share of its force. False if no more were found.
  [[gnu::cold]] bool find_real_terms(const iterate& at, bool backwards) {
    const double share = std::max(1e-2, 30 * tolerance_);
    bool found = false;
    for (const int k : indices(p_.rows)) {
      const int j = backwards ? count(p_.rows) - 1 - k : k;
      const auto term = [&](int e) {
        const bool is_rounding =
            std::abs(at.partials[e]) * scales_.size[p_.entries[e].variable] < 1e-14 * scales_.unit[j];
        return is_rounding ? 0 : std::abs(at.multipliers[j] * at.partials[e]);
      };
      bool is_real = false;
      for (const int e : p_.rows[j].is_constraint() ? p_.rows[j].entries : range{}) {
        const int i = p_.entries[e].variable;
        is_real = is_real || term(e) > share * std::min(scales_.force[i], floor(i));
      }
      for (const int e : is_real ? p_.rows[j].entries : range{}) {
        double& real = slopes_[p_.entries[e].variable].real;
        found = found || term(e) > real;
        real = std::max(real, term(e));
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
