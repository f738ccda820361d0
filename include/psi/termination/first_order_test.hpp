#pragma once

/// Looks for a better point where there is no Hessian: with costly functions, and on several ranks.

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>
#include <vector>

#include <psi/scaling/problem_scales.hpp>
#include <psi/termination/least_curvature.hpp>
#include <psi/termination/local_search.hpp>

namespace psi::detail {

class first_order_test : local_search {
 public:
  using local_search::local_search;

  /// Without a Hessian, and perhaps without a factorisation: one step on a guess at the curvature if that
  /// promises much, and a few moves of the variables whose derivatives are slight beside these scales.
  newton_finding operator()(const problem_scales& scales, bool may_factorise) {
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
    of_.reduce_columns(move, reduction::smallest);
    if (leaves_saddle(move)) return newton_finding::better_point;
    return is_within_noise && move_to(model_.x) ? newton_finding::within_noise : newton_finding::undecided;
  }

 private:
  static constexpr double flat_share = 0.01;  ///< Of its scale: a derivative that says nothing of a way down.
  static constexpr double flat_probe = 0.05;  ///< In sizes: short, yet its square is far above the tolerance.
  static constexpr double flat_rise = 2e-3;   ///< That square, as a share of the objective.

  /// Tries the variables that have a move, together and then each alone.
  bool leaves_saddle(std::span<const double> move) {
    std::vector<int> labels;  // of the first few, on all ranks
    for (const int i : indices(move)) {
      if (move[i] != 0 && of_.counts_column(i) && count(labels) <= most_probed_alone)
        labels.push_back(of_.label(i));
    }
    if (of_.halo().exists()) labels = of_.halo().ranks->gather(std::move(labels));
    const int flat = count(labels);
    std::vector<std::vector<double>> steps;
    for (const int seed : range{0, flat > 1 ? seeds : 2 * flat}) {
      std::vector<double>& step = steps.emplace_back(n_);
      for (const int i : range{0, n_}) step[i] = move[i] * seeded_share(of_.label(i), seed);
    }
    for (const int k : range{0, flat > 1 && flat <= most_probed_alone ? flat : 0}) {
      std::vector<double>& step = steps.emplace_back(n_);
      for (const int i : range{0, n_}) step[i] = of_.label(i) == labels[k] ? larger_room(i) * move[i] : 0;
    }
    of_.ask_for_values(model_.x, steps);
    return std::ranges::any_of(steps,
                               [&](const auto& each) { return gains_along(each, {1, 1, 0}, clear_gain()); });
  }
};

}  // namespace psi::detail
