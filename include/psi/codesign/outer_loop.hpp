#pragma once

/// The design's steps in decentralised co-design. Each minimises, by dual decomposition, the plant cost plus
/// the control cost's linearisation (Liu et al., eqs. 23 to 27, with each copy given only its own share of
/// the gradient).
///
/// The paper's full step oscillates when the control cost is the more curved. So a proximal term has the
/// curvature that the last step measured (Barzilai and Borwein 1988), and a step must improve on the worst of
/// the last few designs (Grippo, Lampariello and Lucidi 1986).

#include <algorithm>
#include <cmath>
#include <deque>
#include <memory>
#include <optional>
#include <vector>

#include <psi/codesign/control_cost.hpp>
#include <psi/codesign/plant_model.hpp>
#include <psi/methods/dual_decomposition.hpp>

namespace psi::detail {

class outer_loop {
 public:
  /// `state` is of the model, and has been started.
  outer_loop(solver_state& state, plant_model& model, control_cost& control)
      : state_(state),
        model_(model),
        control_(control),
        inner_(model.of, state.test.tolerance, most_inner_sweeps, state.exec),
        dual_(make_coordinator(inner_, dual_decomposition{})),
        move_(state.at.z.size()) {}

  ending run() {
    for (const int i : indices(move_)) model_.size[i] = state_.at.size(i);
    if (!measure_surely()) return {control_.failure};
    for (int rejections = 0; rejections < most_rejections;) {
      if (const std::optional<ending> end = step(rejections)) return *end;
      if (rejections > 0) continue;
      const std::optional<ending> end = state_.finish_sweep();
      if (state_.test.residuals().largest() <= tolerance_margin * state_.test.tolerance || end) {
        if (!measure_surely()) return {control_.failure};
        state_.test.rescale();
        const bool done = state_.test.is_met();
        state_.amend_history();
        recent_.clear();
        if (end || done) return end.value_or(ending{status::converged});
        for (const int i : indices(move_))
          model_.size[i] = std::min(model_.size[i], most_size_ratio * state_.at.size(i));
      }
    }
    return {control_.failure == status::converged && measure_surely() ? status::stalled : control_.failure};
  }

 private:
  static constexpr int most_inner_sweeps = 5000, most_rejections = 40, most_inner_failures = 6;

  /// The inner solves are three digits finer than the residuals, within these limits.
  static constexpr double inner_share = 1e-3, loosest_plant = 1e-4, loosest_residual = 1e-2,
                          finest_share = 1e-2;
  static constexpr double tolerance_margin = 0.3;  ///< A finer mesh may raise the residuals.
  static constexpr double most_size_ratio = 1e3;   ///< Of the proximal term's sizes to the iterate's.

  /// The proximal weight: its least share of the cost, its growth after a failure, and its fall in one step.
  static constexpr double least_weight_share = 1e-3, weight_growth = 30, most_weight_fall = 0.05;

  /// The memory and the sufficient decrease of Birgin, Martínez and Raydan (2000). A step descends while the
  /// true curvature is under twice the modelled one.
  static constexpr std::size_t remembered = 10;
  static constexpr double armijo = 1e-4, most_curvature_ratio = 1.8;
  static constexpr double noise_per_tolerance = 10, clear_violation = 1e-3;
  static constexpr double tiny = 1e-100;  ///< In place of a zero that would be divided by.

  /// Measures the iterate with its control solved to the tolerance. False if that fails.
  bool measure_surely() {
    if (!control_.evaluate_surely(state_.at.z)) return false;
    adopt(state_.at);
    state_.test.measure();
    return true;
  }

  /// Centres the model on the design at which the control was last solved, and makes that the iterate.
  void adopt(const iterate& at) {
    assign(state_.at.z, at.z);
    assign(model_.centre, at.z);
    model_.gradient = control_.gradient;
    model_.cost = control_.value;
    model_.proximal_weight = 0;
    assign(state_.at.multipliers, at.multipliers);
    state_.at.refresh();
  }

  ending solve_plant() {
    model_.proximal_weight = proximal_weight_;
    inner_.at = state_.at;
    if (!inner_.at.refresh()) return {status::undefined};
    inner_.begin_again(std::clamp(inner_share * state_.test.residuals().largest(),
                                  finest_share * state_.test.tolerance, loosest_plant));
    const ending end = dual_->run(std::exchange(resumed_, true));
    model_.proximal_weight = 0;
    state_.at.evaluations = inner_.at.evaluations;
    resumed_ = inner_.test.is_met() && end.why != status::undefined;
    return resumed_ ? ending{status::converged} : end;
  }

  /// Tries one design. Returns a reason to give up.
  std::optional<ending> step(int& rejections) {
    const double least_weight = std::max(least_weight_share * model_.cost / std::max(1, count(move_)), tiny);
    if (const ending end = solve_plant(); end.why != status::converged) {
      // The proximal term also supplies the strict convexity that dual decomposition needs.
      proximal_weight_ = weight_growth * std::max(proximal_weight_, least_weight);
      if (++rejections < most_inner_failures && end.why != status::infeasible) return std::nullopt;
      state_.at = inner_.at;
      return end.why != status::undefined && measure_surely() ? end : ending{status::undefined};
    }
    const bool solved = control_.evaluate(
        inner_.at.z, inner_share * std::min(state_.test.residuals().largest(), loosest_residual));
    double square = tiny;
    double curvature = 0;
    for (const int i : indices(move_)) {
      move_[i] = inner_.at.z[i] - state_.at.z[i];
      square += std::pow(move_[i] / model_.size[i], 2);
      curvature += solved ? move_[i] * (control_.gradient[i] - model_.gradient[i]) : 0;
    }
    const double plant_curvature =
        std::max(0.0, model_.plant_derivative(inner_.at, move_) - model_.plant_derivative(state_.at, move_));
    const double objective = model_.plant_cost(inner_.at) + control_.value;
    if (!solved ||
        !is_acceptable(objective, plant_curvature + curvature, plant_curvature + proximal_weight_ * square)) {
      proximal_weight_ =
          std::max({2 * proximal_weight_, curvature / square, plant_curvature / square, least_weight});
      ++rejections;
      return std::nullopt;
    }
    proximal_weight_ = std::max(curvature / square, most_weight_fall * proximal_weight_);
    rejections = 0;
    recent_.push_back(objective);
    if (recent_.size() > remembered) recent_.pop_front();
    adopt(inner_.at);
    return std::nullopt;
  }

  /// The true and the modelled curvature along the step decide once the costs differ
  /// by noise.
  bool is_acceptable(double objective, double curvature, double modelled_curvature) {
    if (recent_.empty() && state_.test.residuals().primal() > clear_violation) return true;
    if (recent_.empty()) recent_.push_back(state_.at.objective());
    const double gain = std::ranges::max(recent_) - objective;
    const double noise = noise_per_tolerance * inner_.test.tolerance * std::abs(objective);
    return gain >= armijo * modelled_curvature ||
           (gain > -noise && curvature <= most_curvature_ratio * modelled_curvature);
  }

  solver_state& state_;
  plant_model& model_;
  control_cost& control_;
  solver_state inner_;
  std::unique_ptr<coordinator> dual_;
  std::vector<double> move_;
  std::deque<double> recent_;  // objectives
  double proximal_weight_ = 0;
  bool resumed_ = false;
};

}  // namespace psi::detail
