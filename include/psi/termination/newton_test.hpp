#pragma once

/// Decides whether a point is an optimum by Newton steps on the KKT system of the whole problem. They do not
/// depend on units or offsets, and at a regular optimum they shrink until rounding ends them (Deuflhard
/// 2004). Where they do not, they lead on to a better point.

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include <psi/support/irregular.hpp>
#include <psi/termination/way_down.hpp>

namespace psi::detail {

class newton_test : public way_down {
 public:
  using way_down::way_down;

  /// A degenerate point counts only if its first-order residuals were small.
  newton_finding operator()(bool was_met) {
    first_objective_ = of_.objective;
    const bool settled = take_steps();
    has_gained_ = has_gained_ || (!has_vanished_ && model_.is_feasible() &&
                                  first_objective_ - model_.objective > clear_gain());
    if (has_gained_ && !settled) return newton_finding::better_point;
    const bool gained_before = has_gained_;
    const bool was_feasible = model_.is_feasible();
    bool strict = false;
    const double goal = model_.objective - clear_gain();
    if ((has_step_ && finds_way_down(strict)) ||
        (model_.is_feasible() && (leaves_guard(1) || leaves_guard(-1))))
      return !was_feasible || reaches(goal) || gained_before ? newton_finding::better_point
                                                             : newton_finding::undecided;
    if (!settled) return newton_finding::undecided;
    if (strict && (has_vanished_ || (was_met && !has_gained_))) return newton_finding::strict_minimum;
    if (was_met) return newton_finding::degenerate;
    return has_gained_ || strict ? newton_finding::better_point : newton_finding::undecided;
  }

 private:
  static constexpr double contraction = 0.9;  ///< Of steps that converge. That at a root of multiplicity ten.
  static constexpr int most_idle_steps = 4;   ///< Which gain nothing that counts.
  static constexpr int most_inconsistent =
      3;  ///< Steps in a row whose constraints contradict each other lead nowhere.
  static constexpr int most_steps = 100;  ///< Then the method goes on.
  static constexpr double escape_growth =
      1.2;  ///< Of a variable in one step. The most steps then cover eight decades.
  static constexpr double least_error = 1e-14;  ///< In sizes, of a variable that tends to zero.

  /// In sizes. After a shorter step, the last Hessian still gives five digits a step.
  static constexpr double hessian_reach = 1e-5;

  /// What the rounding of the derivatives and values alone would make of the step, for two patterns of signs.
  void estimate_noise(double floor) {
    std::vector<double>& noise = error;
    noise.resize(n_);
    for (const int i : range{0, n_}) noise[i] = model_.resolved(i);
    const std::span<const double> curvature = model_.curvature_times(noise);
    std::ranges::fill(noise, 0);
    std::vector<double>& u = work_;
    u.resize(model_.kkt.scale.size());
    for (const int pattern : {0, 1}) {
      for (const int k : indices(u)) {
        const double terms = k < n_                               ? model_.terms[k] + curvature[k]
                             : model_.qp.constraints[k].side != 0 ? model_.linear_terms[k - n_]
                                                                  : 0;
        u[k] = local_model::rounding * terms * model_.kkt.scale[k] * irregular(k, pattern);
      }
      model_.kkt.solve(u);
      for (const int i : range{0, n_}) noise[i] = std::max(noise[i], std::abs(u[i]) * model_.kkt.scale[i]);
    }
    for (const int i : range{0, n_})
      noise[i] += 2 * local_model::epsilon * model_.resolved(i) + floor * model_.fine_size[i];
  }

  /// How a series of steps has gone.
  struct series {
    std::vector<double> last;  // move
    int taken = 0, idle = 0, inconsistent = 0;
    double rate = 0;      // of the present step, to the last
    bool slight = false;  // It is feasible, and the step promises nothing that counts.
  };

  /// True if they vanish, or shrink steadily and gain nothing that counts, at a point that meets the
  /// constraints.
  bool take_steps() {
    for (series now{std::vector<double>(n_)}; find_step(now); ++now.taken) {
      // Steps on a convexified model would lead back to a saddle.
      if (bool strict = false;
          now.taken == 0 && model_.is_feasible() && model_.qp.shift > local_model::least_shift) {
        model_.is_hessian_stale = finds_way_down(strict);
        if (!model_.is_hessian_stale && !move_to(model_.x)) return has_step_ = false;
        continue;
      }
      if (const std::optional<bool> settled = ends(now)) return *settled;
      if (!follow_step(now)) return has_step_ = false;
    }
    return false;
  }

  /// With its rate, and the errors that follow. False if there is none that leads anywhere.
  bool find_step(series& now) {
    if (now.taken == 0 || model_.is_hessian_stale || in_sizes(now.last) > hessian_reach ||
        !model_.is_feasible())
      model_.measure_curvature();
    model_.take_point();
    has_step_ = model_.find_step(step_);
    if (!has_step_) return false;
    now.inconsistent = model_.qp.is_consistent || model_.is_feasible() ? 0 : now.inconsistent + 1;
    estimate_noise(now.idle > 0 ? least_error : 0);
    if (now.inconsistent == most_inconsistent) return has_gained_ = false;
    now.rate = 0;
    for (const int i : range{0, n_})
      now.rate = std::max(now.rate, std::abs(step_[i]) > error[i] ? std::abs(step_[i] / now.last[i]) : 0);
    for (const int i : range{0, n_}) error[i] += std::abs(step_[i]) / (1 - std::min(now.rate, contraction));
    return true;
  }

  /// Whether the steps have settled, or nothing if they are to go on.
  std::optional<bool> ends(series& now) {
    const bool feasible = model_.is_feasible();
    double hidden = 0;  // by the noise, as where multipliers are huge and cancel
    for (const int i : range{0, n_})
      hidden += std::abs(of_.gradient[i]) * (error[i] - model_.tolerance * model_.size[i]);
    // Multipliers that never settle, as at a degenerate point, are excused after one more Hessian.
    const bool is_current = now.slight || !model_.is_hessian_stale;
    now.slight = feasible && std::abs(dot(n_, of_.gradient.data(), step_.data())) <= clear_gain();
    const bool is_resolved = is_current && hidden <= clear_gain();
    has_vanished_ = feasible && now.rate == 0 && is_resolved;
    if (has_vanished_) return true;
    if (now.idle >= most_idle_steps && (is_current || !now.slight))
      return now.slight && is_resolved && now.rate <= contraction;
    return now.taken >= most_steps ? std::optional(false) : std::nullopt;
  }

  /// Slow steps also lead to an inflection, or along a plateau, so they are lengthened too. False if even the
  /// present point has become undefined.
  bool follow_step(series& now) {
    const bool may_grow = !now.slight || (now.idle > 1 && in_sizes(step_) > local_model::least_shift);
    way_on line(model_);
    line.search(step_, {local_model::epsilon / std::max(1.0, in_sizes(step_)), 1, infinity, may_grow},
                now.slight ? least_gain() : 0);
    const bool gains = counts(line, now.rate <= contraction || now.taken == 0 ? least_gain() : clear_gain());
    has_gained_ = has_gained_ || counts(line, clear_gain());
    // Steps that gain little but do not shrink follow a narrow valley, or bring back a part that had all but
    // vanished.
    bool escapes = line.fall > local_model::epsilon * model_.variation;
    for (const int i : indices(line.best)) {
      now.last[i] = line.best[i] - model_.x[i];
      escapes = escapes || std::abs(line.best[i]) > escape_growth * std::abs(model_.x[i]);
    }
    now.idle = gains ? 0 : escapes && now.rate > contraction ? 1 : now.idle + 1;
    if (line.has_best && move_to(line.best)) return true;
    now.idle = most_idle_steps;
    return move_to(model_.x);
  }

  /// A move that breaks constraints or leaves a guard proves nothing until Newton steps have mended that.
  bool reaches(double goal) {
    take_steps();
    return model_.is_feasible() && model_.objective < goal;
  }

  std::vector<double> work_;
  bool has_step_ = false, has_vanished_ = false, has_gained_ = false;
};

}  // namespace psi::detail
