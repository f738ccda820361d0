#pragma once

/// Decides whether a point is an optimum by Newton steps on the KKT system of the whole problem. They do not
/// depend on units or offsets, and at a regular optimum they shrink until rounding ends them (Deuflhard
/// 2004). Where they do not, they lead on to a better point.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

#include <psi/scaling/problem_scales.hpp>
#include <psi/support/irregular.hpp>
#include <psi/termination/least_curvature.hpp>
#include <psi/termination/way_on.hpp>

namespace psi::detail {

enum class newton_finding : std::uint8_t {
  strict_minimum,
  degenerate,    ///< The steps have vanished, and nothing better was found along the flat directions.
  within_noise,  ///< A step promises less than noise hides, and nothing better was found.
  undecided,     ///< The steps found nothing better.
  better_point
};

class newton_test {
 public:
  bool has_gained = false;
  std::vector<double>
      error;  ///< By variable of the model, if the steps have vanished. Infinite if it is not determined.

  /// The model is at its point, where the programme is differentiated. It stays so.
  newton_test(local_model& model, iterate& at) : model_(model), at_(at), of_(model.of), n_(model.n) {}

  /// A degenerate point counts only if its first-order residuals were small.
  newton_finding operator()(bool was_met) {
    first_objective_ = of_.objective;
    const bool settled = take_steps();
    has_gained = has_gained || (!has_vanished_ && model_.is_feasible() &&
                                first_objective_ - model_.objective > clear_gain());
    if (has_gained && !settled) return newton_finding::better_point;
    const bool gained_before = has_gained;
    const bool was_feasible = model_.is_feasible();
    bool strict = false;
    const double goal = model_.objective - clear_gain();
    if ((has_step_ && finds_way_down(strict)) ||
        (model_.is_feasible() && (leaves_guard(1) || leaves_guard(-1))))
      return !was_feasible || reaches(goal) || gained_before ? newton_finding::better_point
                                                             : newton_finding::undecided;
    if (!settled) return newton_finding::undecided;
    if (strict && (has_vanished_ || (was_met && !has_gained))) return newton_finding::strict_minimum;
    if (was_met) return newton_finding::degenerate;
    return has_gained || strict ? newton_finding::better_point : newton_finding::undecided;
  }

  /// Without a Hessian, and perhaps without a factorisation: one step on a guess at the curvature if that
  /// promises much, and a few moves of the variables whose derivatives are slight beside these scales.
  newton_finding probe(const problem_scales& scales, bool may_factorise) {
    const std::vector<double> curvature =
        of_.by_column([&](int i) { return scales.objective_curvature(i) / scales.size[i]; });
    const std::vector<double> gradient_scale = of_.by_column([&](int i) { return scales.gradient_scale[i]; });
    model_.take_sizes();
    model_.take_point();
    first_objective_ = model_.objective + scales.least_magnitude();
    std::vector<char> is_flat(n_);
    for (const int i : range{0, n_}) is_flat[i] = model_.terms[i] <= flat_share * gradient_scale[i] ? 1 : 0;
    for (int e = 0; const auto [j, i] : of_.jacobian_pattern) {
      if (std::abs(of_.jacobian[e++]) * model_.size[i] > flat_share * model_.unit[j] &&
          of_.is_equality[j] != 0)
        is_flat[i] = 0;
    }
    bool is_within_noise = false;
    if (may_factorise && model_.find_step(step_, curvature)) {
      is_within_noise = model_.is_feasible() && std::abs(dot(n_, of_.gradient.data(), step_.data())) <
                                                    noise_margin * at_.objective_noise();
      // Noise can hide what the removal of a slight violation gains.
      const double least = at_.of->is_noisy() && !model_.is_feasible() ? -infinity : clear_gain();
      const bool promises =
          std::abs(dot(n_, of_.gradient.data(), step_.data())) > least_gain() || !model_.is_feasible();
      if ((promises || in_sizes(step_) > std::sqrt(model_.tolerance)) &&
          gains_along(step_, {promises ? shortest_probe : 1, 1, 0}, least))
        return newton_finding::better_point;
    }
    // A move is short enough that a variable's own curvature hides no gain of the others.
    std::vector<double> move(n_);
    for (const int i : range{0, n_})
      move[i] = is_flat[i] == 0
                    ? 0
                    : std::fmin(flat_probe * model_.size[i],
                                std::sqrt(flat_rise * std::max(model_.magnitude, scales.least_magnitude()) /
                                          curvature[i]));
    if (leaves_saddle(move)) return newton_finding::better_point;
    return is_within_noise && move_to(model_.x) ? newton_finding::within_noise : newton_finding::undecided;
  }

 private:
  static constexpr double contraction = 0.9;  ///< Of steps that converge. That at a root of multiplicity ten.
  static constexpr int most_idle_steps = 4;   ///< Which gain nothing that counts.
  static constexpr int most_steps = 100;      ///< Then the method goes on.
  static constexpr double escape_growth =
      1.2;  ///< Of a variable in one step. The most steps then cover eight decades.
  static constexpr int most_probed_alone = 24;  ///< Variables. Each costs a dozen evaluations of everything.

  static constexpr int seeds = 4;  ///< Two directions, each both ways.

  // In sizes.
  static constexpr double least_error = 1e-14;  ///< Of a variable that tends to zero.
  static constexpr double first_probe = 1e-3, shortest_probe = 1e-12, longest_probe = 1e9,
                          longest_if_scaled = 100;
  static constexpr double flat_probe = 0.05, flat_share = 0.01;
  static constexpr double flat_rise = 2e-3;    ///< Of the objective: far above the tolerance.
  static constexpr double guard_probe = 1e-4;  ///< Wider than the guard of a formula's removable singularity.
  static constexpr double smooth_share = 0.1;  ///< Of a fine size: the trapezoid rule holds there.
  static constexpr double hessian_reach =
      1e-5;  ///< After a shorter step, the last Hessian still gives five digits a step.

  /// Of the change of a row's gradient, which a smooth row misses by less, and a guarded one by a half.
  /// Values may have hidden terms that are this much larger than their derivatives show.
  static constexpr double third_order_share = 0.4, hidden_terms = 30;

  /// An objective that tends to zero has got there once it has fallen by the tolerance twice.
  double least_gain() const {
    return model_.tolerance *
           std::max(model_.magnitude, model_.tolerance * std::abs(first_objective_ - model_.objective));
  }

  bool counts(const way_on& line, double least) const {
    return line.gain > least && (line.fall > least || !model_.is_feasible());
  }

  /// A smaller gain can be the rounding of terms that cancel, and is no ground for a refusal.
  double clear_gain() const { return std::max(least_gain(), local_model::epsilon * model_.variation); }

  double in_sizes(std::span<const double> move) const {
    double largest = 0;
    for (const int i : range{0, n_}) largest = std::max(largest, std::abs(move[i]) / model_.fine_size[i]);
    return largest;
  }

  bool is_at_model_point() const {
    for (const int i : indices(of_.column)) {
      if (of_.column[i] != none && at_.z[i] != model_.x[of_.column[i]]) return false;
    }
    return true;
  }

  bool move_to(std::span<const double> x) {
    if (!of_.evaluate(x) || !of_.differentiate()) return false;
    model_.x.assign(x.begin(), x.end());
    return true;
  }

  /// Moves to the best point on the way, if that gains what counts.
  bool gains_along(std::span<const double> direction, way_on::lengths tried, double least) {
    way_on line(model_);
    line.search(direction, tried);
    level_ = line.level;
    return !line.best.empty() && counts(line, least) && move_to(line.best);
  }

  /// Tries the variables that have a move, together and then each alone.
  bool leaves_saddle(std::span<const double> move) {
    const auto flat = std::ranges::count_if(move, [](double each) { return each != 0; });
    std::vector<std::vector<double>> steps;
    for (const int seed : range{0, flat > 1 ? seeds : 2 * static_cast<int>(flat)}) {
      std::vector<double>& step = steps.emplace_back(n_);
      for (const int i : range{0, n_}) step[i] = move[i] * seeded_share(i, seed);
    }
    for (const int i : flat > 1 && flat <= most_probed_alone ? indices(move) : range{}) {
      if (move[i] != 0) steps.emplace_back(n_)[i] = larger_room(i) * move[i];
    }
    of_.ask_for_values(model_.x, steps);
    return std::ranges::any_of(steps,
                               [&](const auto& each) { return gains_along(each, {1, 1, 0}, clear_gain()); });
  }

  double larger_room(int i) const {
    return of_.upper[i] - model_.x[i] >= model_.x[i] - of_.lower[i] ? 1 : -1;
  }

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

  /// True if they vanish, or shrink steadily and gain nothing that counts, at a point that meets the
  /// constraints.
  bool take_steps() {
    std::vector<double> last(n_);
    bool was_slight = false;
    for (int taken = 0, idle = 0;; ++taken) {
      if (taken == 0 || model_.is_hessian_stale || in_sizes(last) > hessian_reach || !model_.is_feasible())
        model_.measure_curvature();
      model_.take_point();
      has_step_ = model_.find_step(step_);
      if (!has_step_) return false;
      estimate_noise(idle > 0 ? least_error : 0);
      double rate = 0;
      for (const int i : range{0, n_})
        rate = std::max(rate, std::abs(step_[i]) > error[i] ? std::abs(step_[i] / last[i]) : 0);
      for (const int i : range{0, n_}) error[i] += std::abs(step_[i]) / (1 - std::min(rate, contraction));
      const bool feasible = model_.is_feasible();
      // Steps on a convexified model would lead back to a saddle.
      if (bool strict = false; taken == 0 && feasible && model_.qp.shift > local_model::least_shift) {
        model_.is_hessian_stale = finds_way_down(strict);
        if (!model_.is_hessian_stale && !move_to(model_.x)) return has_step_ = false;
        continue;
      }
      double hidden = 0;  // by the noise, as where multipliers are huge and cancel
      for (const int i : range{0, n_})
        hidden += std::abs(of_.gradient[i]) * (error[i] - model_.tolerance * model_.size[i]);
      const bool slight = feasible && std::abs(dot(n_, of_.gradient.data(), step_.data())) <= clear_gain();

      // Multipliers that never settle, as at a degenerate point, are excused after one more Hessian.
      const bool is_current = std::exchange(was_slight, slight) || !model_.is_hessian_stale;
      const bool may_settle = slight && is_current && hidden <= clear_gain();
      has_vanished_ = feasible && rate == 0 && is_current && hidden <= clear_gain();
      if (has_vanished_) return true;
      if (idle >= most_idle_steps && (is_current || !slight)) return may_settle && rate <= contraction;
      if (taken >= most_steps) return false;

      // Slow steps also lead to an inflection, or along a plateau, so they are lengthened too.
      way_on line(model_);
      line.search(step_,
                  {local_model::epsilon / std::max(1.0, in_sizes(step_)), 1, infinity, !slight || idle > 1},
                  slight ? least_gain() : 0);
      const bool gains = counts(line, rate <= contraction || taken == 0 ? least_gain() : clear_gain());
      has_gained = has_gained || counts(line, clear_gain());
      bool escapes = line.fall > local_model::epsilon * model_.variation;
      for (const int i : indices(line.best)) {
        last[i] = line.best[i] - model_.x[i];
        escapes = escapes || (std::abs(line.best[i]) > escape_growth * std::abs(model_.x[i]));
      }
      if (line.best.empty() || !move_to(line.best)) {
        idle = most_idle_steps;
        if (!move_to(model_.x)) return has_step_ = false;
        continue;
      }

      // Steps that gain little but do not shrink follow a narrow valley, or bring back a part that had all
      // but vanished.
      idle = gains ? 0 : escapes && rate > contraction ? 1 : idle + 1;
    }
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

  bool finds_way_down(bool& strict) {
    least_curvature curvature(model_, error);
    strict = curvature.is_positive;
    std::vector<std::vector<double>> directions;
    for (const int seed : range{0, strict ? 0 : seeds}) directions.push_back(curvature.direction(seed));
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

  /// Where the curvature vanishes too, it gives a direction no proportions. So each variable is moved alone
  /// until that shows, and then all together by those distances.
  bool leaves_flat_point() {
    std::vector<double> level(n_);
    step_.assign(n_, 0);
    for (const int i : range{0, n_}) {
      if (model_.multiplier(i) != 0) continue;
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

  /// A move that breaks constraints or leaves a guard proves nothing until Newton steps have mended that.
  bool reaches(double goal) {
    take_steps();
    return model_.is_feasible() && model_.objective < goal;
  }

  local_model& model_;
  iterate& at_;
  merged_sparse_programme& of_;
  int n_;
  std::vector<double> step_, work_;
  double first_objective_ = 0;
  double level_ = 0;  // of the last search
  bool has_step_ = false, has_vanished_ = false;
};

}  // namespace psi::detail
