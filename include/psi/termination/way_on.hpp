#pragma once

/// Looks for a better point along a direction, by an exact l1 penalty (Han 1977). A step that helps is
/// lengthened for as long as that helps, and one that harms is shortened.

#include <algorithm>
#include <cmath>
#include <ranges>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

#include <psi/termination/local_model.hpp>

namespace psi::detail {

class way_on {
 public:
  /// In lengths of the direction. Steps beyond `idle` are tried only while they gain.
  struct lengths {
    double shortest, first, idle;
    bool may_grow = true;
  };

  bool has_best = false;  ///< False if every step was worse than none.
  std::vector<double> best;
  double gain = 0;   ///< There, beyond rounding.
  double fall = 0;   ///< Of the objective alone.
  double level = 0;  ///< The longest step that was no worse than none.

  /// For the model's present point and multipliers.
  explicit way_on(local_model& model) : model_(model), penalties_(model.values.size()), trial_(model.n) {
    const merged_sparse_programme& of = model.of;
    for (const int i : indices(trial_))
      noise_ += of.counts_column(i) ? std::abs(of.gradient[i] * model.x[i]) : 0;
    for (const int j : indices(penalties_)) {
      if (!of.counts_constraint(j)) continue;
      const double unit = std::max(model.unit[j], std::abs(model.values[j]));
      const bool is_priced =
          model.multipliers[j] != 0 && model.violation(j, model.values[j]) <= model.allowed_violation(j);
      penalties_[j] = margin * std::abs(model.multipliers[j]) +
                      (is_priced ? 0 : least_penalty * model.objective_scale / (unit > 0 ? unit : 1));
      if (model.of.is_equality[j] != 0 || model.values[j] > -model.allowed_violation(j))
        noise_ += penalties_[j] * model.linear_terms[j];
    }
    noise_ = local_model::rounding * noise_ + model.objective_noise;
    for (const int j : indices(penalties_)) noise_ += penalties_[j] * model.noise[j];
    noise_ = of.halo().sum(noise_) + local_model::rounding * model.objective_terms;
    penalty_ = penalty(model.values);
  }

  /// A rise of the merit by `slack` counts as none.
  void search(std::span<const double> direction, lengths tried, double slack = 0) {
    const double noise = noise_ + slack;
    best.clear();
    has_best = false;
    gain = fall = level = 0;
    double length = tried.first;
    double change = try_step(direction, length, noise);
    for (double factor = 2; !(change <= noise); factor = std::min(2 * factor, most_factor)) {
      length /= factor;
      if (!(length > tried.shortest)) return;
      change = try_step(direction, length, noise);
      tried.may_grow = false;
    }
    for (double factor = 2; change <= noise - gain; factor = std::min(2 * factor, most_factor)) {
      const bool gains = change < -gain - noise_;
      if (gains || !has_best) best = trial_;
      has_best = true;
      if (gains) std::tie(gain, fall) = std::pair(-change, model_.objective - model_.of.objective);
      level = length;
      length *= gains && length == tried.first ? 2 : factor;
      if (!tried.may_grow || (!gains && (length > tried.idle || gain > 0)) ||
          length > most_growth * tried.first)
        return;
      change = try_step(direction, length, noise - gain);
    }
  }

 private:
  static constexpr double margin = 2;  ///< An exact penalty exceeds the multiplier.
  static constexpr double least_penalty =
      0.1;  ///< In the objective's scale per unit: for a row that has no multiplier yet.
  static constexpr double most_factor =
      16;  ///< Steps first double. Sizes can be off by decades, so they then go faster.
  static constexpr double most_growth = 1e25;  ///< Past the run's test for a variable that has run away.
  static constexpr int most_corrections = 3;
  static constexpr double slight_share = 0.01;  ///< The next step all but removes it.

  double penalty(std::span<const double> values) const {
    double sum = 0;
    for (const int j : indices(penalties_)) sum += penalties_[j] * model_.violation(j, values[j]);
    return model_.of.halo().sum(sum);
  }

  /// No penalty is exact far away, so a row may gain only a slight violation beside its terms' change.
  bool has_strayed() const {
    const merged_sparse_programme& of = model_.of;
    std::vector<double> change(penalties_.size());
    for (const int e : indices(of.jacobian)) {
      const auto [j, i] = of.jacobian_pattern[e];
      change[j] += std::abs(of.jacobian[e] * (trial_[i] - model_.x[i]));
    }
    of.add_up_constraints(change);
    return of.halo().any(std::ranges::any_of(std::views::iota(0, count(change)), [&](int j) {
      return model_.violation(j, of.values[j]) >
             model_.violation(j, model_.values[j]) + model_.allowed_violation(j) +
                 slight_share * (change[j] + slight_share * model_.unit[j]);
    }));
  }

  /// Returns the change of the merit, which corrections try to bring down to `goal`.
  double try_step(std::span<const double> direction, double length, double goal) {
    merged_sparse_programme& of = model_.of;
    for (const int i : indices(trial_))
      trial_[i] = std::clamp(model_.x[i] + length * direction[i], of.lower[i], of.upper[i]);
    double last = infinity;
    for (int corrections = 0; of.evaluate(trial_); ++corrections) {
      const double change = of.objective - model_.objective + penalty(of.values) - penalty_;
      double drift = 0;  // from the active constraints, to either side
      for (const int j : indices(penalties_))
        drift += penalties_[j] *
                 (model_.multipliers[j] != 0 ? std::abs(of.values[j]) : model_.violation(j, of.values[j]));
      drift = of.halo().sum(drift);
      const bool strays = has_strayed();
      const bool may_help = change > std::min(goal, -noise_) && drift > noise_ && change - 2 * drift <= goal;
      if (!strays && !may_help) return change;
      if (drift > std::exchange(last, drift) / 2 || corrections == most_corrections ||
          !model_.correct(trial_))
        return strays ? infinity : change;
    }
    return infinity;
  }

  local_model& model_;
  std::vector<double> penalties_, trial_;
  double penalty_ = 0, noise_ = 0;
};

}  // namespace psi::detail
