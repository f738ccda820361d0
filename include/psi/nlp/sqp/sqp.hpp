#pragma once

/// Sequential quadratic programming: elastic QP steps, damped BFGS or SR1 updates, and a line search with a
/// second-order correction (Nocedal and Wright 2006, chapter 18).
///
/// One solver serves any number of programmes in turn; what lasts between solves is in `sqp_memory`.

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>
#include <utility>

#include <psi/nlp/factored_hessian.hpp>
#include <psi/nlp/point.hpp>
#include <psi/nlp/programme.hpp>
#include <psi/nlp/qp/dense_qp_solver.hpp>
#include <psi/nlp/sqp/merit.hpp>

namespace psi::detail {

/// The warm start of one programme.
struct sqp_memory {
  std::span<double> x, multipliers;
  std::span<int> active;  ///< It has room for one for each variable.
  factored_hessian model;
  bool has_model = false;

  sqp_memory() = default;
  sqp_memory(int variables, int constraints, workspace& arrays)
      : x(arrays.take(variables)),
        multipliers(arrays.take(constraints)),
        active(arrays.take<int>(variables).first(0)),
        model(variables, arrays) {}
};

/// The QP for a step from a point. It keeps the bounds on that step in `lower` and `upper`.
inline quadratic_programme step_programme(const nlp_point& from, const nlp_scales& scales,
                                          const factored_hessian& model, const merit_function& merit,
                                          std::span<double> lower, std::span<double> upper) {
  const programme_shape& shape = scales.shape;
  for (int i = 0; i < shape.variables; ++i) {
    lower[i] = shape.lower[i] - from.x[i];
    upper[i] = shape.upper[i] - from.x[i];
  }
  return {.variables = shape.variables,
          .constraints = shape.constraints,
          .equalities = shape.equalities,
          .factor = model.factor(),
          .gradient = from.gradient.data(),
          .normals = {from.normals.data(), shape.variables},
          .values = from.values.data(),
          .limits = merit.limits(),
          .units = scales.unit.data(),
          .lower = lower.data(),
          .upper = upper.data(),
          .sizes = scales.size.data()};
}

class sqp_solver {
 public:
  sqp_solver(int most_variables, int most_constraints, workspace& arrays)
      : qp_(most_variables, most_constraints, arrays),
        scales_(most_variables, most_constraints, arrays),
        merit_(most_constraints, arrays),
        here_(most_variables, most_constraints, arrays),
        trial_(most_variables, most_constraints, arrays) {
    for (std::span<double>* each : {&lower_, &upper_, &step_, &gradient_, &expected_, &change_, &scratch_})
      *each = arrays.reserve(most_variables);
  }

  /// Improves memory.x until the scaled residuals are within the tolerance, and by one step at least. The
  /// programme is left evaluated and differentiated there.
  nlp_status solve(programme& of, sqp_memory& memory, double tolerance) {
    const programme_shape shape = of.shape();
    n_ = shape.variables;
    std::copy_n(memory.x.begin(), n_, here_.x.begin());
    away_ = true;
    if (!come_back(of)) return nlp_status::undefined;
    scales_.begin(shape, here_);
    merit_.begin(scales_);
    if (memory.has_model) of.model_known_curvature(memory.model, false);
    const nlp_status status = iterate(of, memory, tolerance);
    std::copy_n(here_.x.begin(), n_, memory.x.begin());
    if (status != nlp_status::solved && status != nlp_status::unfinished) memory.has_model = false;
    return come_back(of) ? status : nlp_status::undefined;
  }

 private:
  static constexpr double unlimited = std::numeric_limits<double>::infinity();

  // Lengths of steps are in the variables' sizes.
  static constexpr double longest_step = 4;       ///< A linearisation says little beyond a few sizes.
  static constexpr double least_length = 1e-11;   ///< A shorter step says nothing about curvature.
  static constexpr double shortest_step = 1e-16;  ///< The rounding unit.

  // The line search of Dennis and Schnabel (1983, algorithm A6.3.1).
  static constexpr double armijo = 1e-4, least_backtrack = 0.1, most_backtrack = 0.5, blind_backtrack = 0.25;
  static constexpr double far_from_feasible = 0.5;  ///< In the constraints' units.

  // A solve of BFGS needs a few iterations for each variable. It gives up after some that gain less than a
  // tenth of the residual, and after two fresh models.
  static constexpr int least_iterations = 100, iterations_per_variable = 10, most_idle = 5, most_resets = 2;
  static constexpr double idle_residual = 0.9, rounding_residual = 1e-10;

  /// Differences over a long step are more accurate than values, so a step that gains only this share of the
  /// noise still shows curvature. After two that gain less than all of it, a solve has done what it can.
  static constexpr double learning_share = 0.03;
  static constexpr int most_within_noise = 2;

  /// The elastic limits rise gently while steps help, and sharply once a step removes only this share of the
  /// violation (Byrd, Nocedal and Waltz 2008).
  static constexpr double gentle_raise = 4, sharp_raise = 100, blocked_share = 1e-8;

  /// An objective is unbounded once it has fallen by Ipopt's infinity, and by its square in its own scale.
  static constexpr double endless = 1e20;

  nlp_status iterate(programme& of, sqp_memory& memory, double tolerance) {
    const double lowest =
        here_.f - std::max(endless, endless * endless * (std::abs(here_.f) + scales_.objective));
    double least_residual = unlimited;
    int idle = 0;
    int resets = 0;
    int within_noise = 0;
    for (int iteration = 0; iteration < least_iterations + iterations_per_variable * n_; ++iteration) {
      const bool fresh = !std::exchange(memory.has_model, true);
      if (fresh) reset(of, memory.model, resets > 0);
      const bool was_elastic = merit_.elastic;
      const bool has_step = find_step(memory);
      if (has_step && was_elastic && !merit_.elastic && merit_.has_raised_limits() && !fresh) {
        memory.has_model = false;  // It was built on multipliers at their limits.
        continue;
      }
      merit_.allow_for_noise(of, scales_.shape);
      const bool moved = has_step && search_line(of);
      const double scaled_length = moved ? accept(memory) : stay(memory);

      const double residual = scales_.residual(here_, memory.multipliers.data(), gradient_.data());
      if (residual <= tolerance || ends_in_noise(has_step, within_noise)) return nlp_status::solved;
      if (here_.f < lowest || scales_.ran_away()) return nlp_status::unbounded;

      // Below the rounding of the merit function, only the residual shows progress.
      const bool in_vain = (merit_.gain <= merit_.noise || scaled_length <= least_length) &&
                           residual > idle_residual * least_residual;
      least_residual = std::min(least_residual, residual);
      idle = in_vain ? idle + 1 : 0;
      const bool blocked =
          merit_.elastic && merit_.gain <= blocked_share * merit_.of_violation(scales_, here_);
      if (moved && idle < most_idle && !blocked) continue;
      idle = 0;
      if (!recover(memory, !fresh && residual > rounding_residual, resets)) return failure(tolerance);
    }
    return nlp_status::unfinished;
  }

  bool ends_in_noise(bool has_step, int& steps_within) const {
    steps_within = has_step && is_lost_in_noise(1) ? steps_within + 1 : 0;
    return steps_within == most_within_noise;
  }

  bool is_lost_in_noise(double share) const {
    return scales_.shape.is_noisy && merit_.gain <= share * merit_.noise;
  }

  /// After steps without progress: raises the elastic limits, or else drops the model. False if neither is
  /// left.
  bool recover(sqp_memory& memory, bool model_is_suspect, int& resets) {
    if (merit_.can_raise_limits()) {
      merit_.raise_limits(scales_, memory.multipliers.data(), sharp_raise);
      return true;
    }
    memory.has_model = false;
    return model_is_suspect && resets++ < most_resets;
  }

  nlp_status failure(double tolerance) const {
    return merit_.elastic && scales_.violation(here_) > tolerance ? nlp_status::infeasible
                                                                  : nlp_status::stalled;
  }

  bool evaluate(programme& of, nlp_point& at) {
    away_ = &at != &here_;
    return of.evaluate(at.x.data(), at.f, at.values.data());
  }

  bool differentiate(programme& of, nlp_point& at) {
    return of.differentiate(at.gradient.data(), {at.normals.data(), n_});
  }

  /// Puts the programme back at here_, if a rejected trial was its last point.
  bool come_back(programme& of) { return !away_ || (evaluate(of, here_) && differentiate(of, here_)); }

  void reset(programme& of, factored_hessian& model, bool again) {
    for (int i = 0; i < n_; ++i) change_[i] = scales_.curvature_guess(i, again);
    model.reset(change_);
    if (come_back(of)) of.model_known_curvature(model, true);
  }

  bool find_step(sqp_memory& memory) {
    const programme_shape& shape = scales_.shape;
    if (merit_.can_raise_limits() && merit_.lags())
      merit_.raise_limits(scales_, memory.multipliers.data(), gentle_raise);
    const bool solved =
        qp_.solve(step_programme(here_, scales_, memory.model, merit_, lower_, upper_), memory.active);
    memory.active = memory.active.first(0);
    if (!solved) return false;
    merit_.weigh(scales_, here_, qp_.step(), qp_.multipliers());
    if (!std::isfinite(merit_.gain)) return false;
    memory.active = {memory.active.data(), qp_.active().size()};
    for (int position = 0; const int k : qp_.active()) memory.active[position++] = k;
    for (int j = 0; j < shape.constraints; ++j) memory.multipliers[j] = qp_.multipliers()[j];
    return true;
  }

  void place_trial() {
    const programme_shape& shape = scales_.shape;
    const double length = length_;
    for (int i = 0; i < n_; ++i)
      trial_.x[i] = std::clamp(here_.x[i] + length * step_[i], shape.lower[i], shape.upper[i]);
    if (length < 1) return;
    qp_.for_each_binding_bound(
        [&](int i, double multiplier) { trial_.x[i] = (multiplier < 0 ? shape.lower : shape.upper)[i]; });
  }

  /// Leaves an acceptable point, differentiated, in trial_. A point where a function is undefined is too far.
  bool search_line(programme& of) {
    for (int i = 0; i < n_; ++i) step_[i] = qp_.step()[i];
    const double scaled_length = full_length_ = scales_.scaled_length(step_.data());
    const double penalty = merit_.penalty;
    double rise = 0;
    const auto acceptable = [&] {
      place_trial();
      rise = unlimited;
      if (!evaluate(of, trial_)) return false;
      // Far from feasible, an objective that falls without bound could pay for any violation.
      const double added = merit_.of_violation(scales_, trial_) - penalty;
      if (added > 0 && scales_.violation(trial_) > far_from_feasible) return false;
      rise = trial_.f - here_.f + added;
      return rise <= merit_.noise - armijo * length_ * merit_.gain && differentiate(of, trial_);
    };
    for (length_ = scaled_length > longest_step ? longest_step / scaled_length : 1;
         length_ * scaled_length > shortest_step || (length_ == 1 && scaled_length > 0);) {
      if (acceptable()) return true;
      const double first_rise = rise;
      if (length_ == 1 && std::isfinite(rise) && trial_.f - here_.f - penalty < -armijo * merit_.gain) {
        qp_.correct(trial_.values.data(), step_.data());
        if (acceptable()) return true;
        std::copy_n(qp_.step(), n_, step_.begin());
      }
      // The minimum of the parabola through the merit's value, its promised derivative and the trial.
      const double fraction = 0.5 * length_ * merit_.gain / (first_rise + length_ * merit_.gain);
      length_ *= fraction > 0 ? std::clamp(fraction, least_backtrack, most_backtrack) : blind_backtrack;
    }
    return false;
  }

  /// Leaves the Lagrangian's gradient in gradient_, and returns the length of no step.
  double stay(const sqp_memory& memory) {
    here_.lagrangian_gradient(scales_.shape, memory.multipliers.data(), gradient_.data());
    return 0;
  }

  /// Moves to the trial, learns from the step, and leaves the Lagrangian's gradient in gradient_. Returns the
  /// step's scaled length.
  double accept(sqp_memory& memory) {
    here_.lagrangian_gradient(scales_.shape, memory.multipliers.data(), expected_.data());
    trial_.lagrangian_gradient(scales_.shape, memory.multipliers.data(), gradient_.data());
    for (int i = 0; i < n_; ++i) {
      step_[i] = trial_.x[i] - here_.x[i];
      change_[i] = gradient_[i] - expected_[i];
      expected_[i] *= -length_;  // B s, by the QP's own optimality
    }
    qp_.for_each_binding_bound([&](int i, double multiplier) { expected_[i] -= length_ * multiplier; });
    const double scaled_length = length_ * full_length_;
    if (scaled_length > least_length && !is_lost_in_noise(learning_share) &&
        !memory.model.update_sr1(step_.data(), change_.data(), expected_.data(), scratch_.data()))
      memory.model.update(step_.data(), change_.data(), expected_.data());
    std::swap(here_, trial_);
    away_ = false;
    scales_.follow(here_);
    return scaled_length;
  }

  dense_qp_solver qp_;
  nlp_scales scales_;
  merit_function merit_;
  nlp_point here_, trial_;
  std::span<double> lower_, upper_, step_, gradient_, expected_, change_, scratch_;
  int n_ = 0;
  double full_length_ = 0, length_ = 0;  // of the whole step, and the share of it that is tried
  bool away_ = false;
};

}  // namespace psi::detail
