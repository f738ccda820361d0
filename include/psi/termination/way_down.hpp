#pragma once

/// Looks for what Newton steps cannot see at a stationary point: negative curvature, a fall along a direction
/// without curvature, and a gradient that is wrong at that one point.

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include <psi/termination/least_curvature.hpp>
#include <psi/termination/local_search.hpp>

namespace psi::detail {

class way_down : public local_search {
 public:
  /// By variable of the model, if the steps have vanished. Infinite if it is not determined.
  std::vector<double> error;

  using local_search::local_search;

 protected:
  bool finds_way_down(bool& strict) {
    least_curvature curvature(model_, error);
    strict = curvature.is_positive;
    std::vector<std::vector<double>> directions;
    for (const int seed : range{0, strict ? 0 : n_ > most_for_all_seeds ? 2 : seeds})
      directions.push_back(curvature.direction(seed));
    model_.qp.begin(model_.qp.shift);
    for (const std::vector<double>& each : directions) {
      if (each.empty()) continue;
      const double first = std::max(first_probe, curvature.is_negative ? length_to_gain(each) : 0);
      if (gains_along(each, {shortest_probe, first, reach_of(each)},
                      curvature.is_negative ? least_gain() : clear_gain()))
        return true;
      if (curvature.is_negative &&
          gains_along(each, {shortest_probe, shortest_probe, first_probe}, least_gain()))
        return true;
      for (const int i : range{0, n_}) {
        const double distance = level_ * std::abs(each[i]);
        error[i] = std::max(
            error[i],
            level_ >= first_probe && distance > first_probe * level_ * model_.size[i] ? infinity : distance);
      }
    }
    return !strict && n_ <= most_probed_alone && leaves_flat_point();
  }

  /// Over one short move, each row's change must fit the trapezoid rule. A guard such as
  /// `if (a == b) return a;` has the right value but not the right gradient, and then does not. Nor does a
  /// kink.
  bool leaves_guard(double sense) {
    if (!is_at_model_point() && !move_to(model_.x)) return false;
    const point before = at_;
    step_.resize(n_);
    for (const int i : range{0, n_}) {
      const double side = sense * larger_room(i);
      step_[i] = std::clamp(
          model_.x[i] + side * std::min(guard_probe * model_.size[i], smooth_share * model_.fine_size[i]) *
                            std::abs(irregular(i, 2)),
          of_.lower[i], of_.upper[i]);
    }
    bool fits = true;
    for (const int j : of_.evaluate(step_) ? indices(at_.values) : range{}) {
      double change = at_.values[j] - before.values[j];
      double allowed = hidden_terms * local_model::rounding * std::max(before.magnitude(j), at_.magnitude(j));
      for (const int e : at_.of->rows[j].entries) {
        const int i = at_.of->entries[e].variable;
        const double move = at_.z[i] - before.z[i];
        if (move == 0) continue;
        change -= (before.partials[e] + at_.partials[e]) / 2 * move;
        allowed += (third_order_share * std::abs(at_.partials[e] - before.partials[e]) +
                    guard_probe * std::abs(at_.partials[e])) *
                   std::abs(move);
      }
      fits = fits && !(std::abs(change) > allowed && before.weight(j) != 0);
    }
    if (!fits && move_to(std::vector(step_))) return true;
    static_cast<point&>(at_) = before;
    return false;
  }

 private:
  // In sizes, which can be many decades too small unless the user gave them.
  static constexpr double first_probe = 1e-3, longest_probe = 1e9, longest_if_scaled = 100;
  static constexpr int most_for_all_seeds =
      1000;  ///< Variables. Among more, one direction has some of every kind.
  static constexpr double guard_probe = 1e-4;  ///< Wider than the guard of a formula's removable singularity.
  static constexpr double smooth_share = 0.1;  ///< Of a fine size: the trapezoid rule holds there.

  /// Of the change of a row's gradient, which a smooth row misses by less, and a guarded one by a half.
  /// Values may have hidden terms that are this much larger than their derivatives show.
  static constexpr double third_order_share = 0.4, hidden_terms = 30;

  bool is_at_model_point() const {
    for (const int i : indices(of_.column)) {
      if (of_.column[i] != none && at_.z[i] != model_.x[of_.column[i]]) return false;
    }
    return true;
  }

  /// At which a direction of negative curvature gains much more than the tolerance, whatever the sizes.
  double length_to_gain(std::span<const double> direction) const {
    double curvature = 0;
    for (int i = 0; const double each : model_.curvature_times(direction))
      curvature += each * std::abs(direction[i++]);
    return curvature != 0 ? std::sqrt(std::sqrt(model_.tolerance) * model_.magnitude / curvature) : 0;
  }

  /// How far a level direction is followed. Automatic sizes can be far too small.
  double reach_of(std::span<const double> direction) const {
    double reach = longest_probe;
    for (const int i : range{0, n_}) {
      if (model_.given_scale[i] > 0)
        reach = std::min(reach, longest_if_scaled * model_.size[i] / std::abs(direction[i]));
    }
    return reach;
  }

  /// Where the curvature vanishes too, it gives a direction no proportions. So each variable is moved alone
  /// until that shows, and then all together by those distances.
  bool leaves_flat_point() {
    std::vector<double> level(n_);
    step_.assign(n_, 0);
    for (const int i : range{0, n_}) {
      step_[i] = larger_room(i) * model_.size[i];
      if (gains_along(step_, {shortest_probe, first_probe, reach_of(step_)}, clear_gain())) return true;
      level[i] = std::min(level_ * model_.size[i], of_.upper[i] - of_.lower[i]);
      error[i] = std::max(error[i], level[i]);
      step_[i] = 0;
    }
    for (const int seed : range{0, seeds}) {
      for (const int i : range{0, n_}) step_[i] = level[i] * seeded_share(i, seed);
      if (gains_along(step_, {1, 1, 0}, clear_gain())) return true;
    }
    return false;
  }
};

}  // namespace psi::detail
