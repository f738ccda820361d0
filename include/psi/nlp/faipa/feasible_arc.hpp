#pragma once

/// The iteration of FAIPA, the feasible arc interior point algorithm (Herskovits 1998), with the reduced step
/// for simultaneous analysis and design (Herskovits, Mappa and Leontiev). It starts, and stays, strictly
/// inside the inequalities and bounds, and lowers the potential P = f + sum of penalty_j |h_j| + penalty
/// |state defect|.

#include <algorithm>
#include <cmath>
#include <concepts>
#include <limits>
#include <span>
#include <utility>
#include <vector>

#include <psi/nlp/faipa/faipa_system.hpp>

namespace psi::detail {

struct faipa_settings {
  int memory = 0;
  bool iterative = false;
  bool arc = true;
};

template <std::floating_point Real>
class feasible_arc {
 public:
  feasible_arc(const programme_shape& shape, faipa_settings settings)
      : n_(shape.variables),
        m_(shape.constraints),
        equalities_(shape.equalities),
        arc_(settings.arc),
        system_(shape, settings.memory, settings.iterative),
        scales_(n_, m_, arrays_),
        here_(n_, m_, arrays_),
        trial_(n_, m_, arrays_),
        descent_(n_, system_.rows()),
        deflection_(descent_),
        arc_term_(descent_),
        weights_(system_.rows()),
        drift_(weights_),
        multipliers_(weights_),
        sides_(equalities_),
        penalties_(sides_),
        gradient_(n_),
        expected_(gradient_) {}

  const nlp_point& point() const { return here_; }
  std::span<const double> multipliers() const { return std::span(multipliers_).first(m_); }
  const nlp_scales& scales() const { return scales_; }
  double defect() const { return defect_; }

  /// The largest scaled violation of the first-order conditions.
  double residual() {
    here_.lagrangian_gradient(scales_.shape, multipliers_.data(), gradient_.data());
    double largest = std::max(defect_, scales_.residual(here_, no_multipliers(), gradient_.data()));
    for (int j = equalities_; j < m_; ++j)
      largest = std::max(largest, -here_.values[j] * multipliers_[j] / scales_.objective);
    return largest;
  }

  /// False if a function is undefined at x.
  bool begin(programme& of, std::span<const double> x, bool warm) {
    std::copy(x.begin(), x.end(), here_.x.begin());
    of.advance_states(0, false);
    if (!of.evaluate(here_.x.data(), here_.f, here_.values.data()) || !linearise(of, here_)) return false;
    scales_.begin(of.shape(), here_);
    for (int j = 0; j < equalities_; ++j) {
      const bool met = std::abs(here_.values[j]) <= met_equality * unit(j);
      sides_[j] = met ? 0 : std::copysign(1.0, here_.values[j]);
      penalties_[j] = 0;
    }
    state_penalty_ = 0;
    failures_ = idle_ = 0;
    if (!warm) reset(of);
    if (warm && system_.model.full() != nullptr) of.model_known_curvature(*system_.model.full(), false);
    return true;
  }

  /// One iteration. Returns `unfinished` if it moved.
  nlp_status step(programme& of) {
    scales_.begin(of.shape(), here_);
    while (!(find_direction() && search_arc(of))) {
      of.advance_states(0, false);
      if (!of.evaluate(here_.x.data(), here_.f, here_.values.data()) || !linearise(of, here_))
        return nlp_status::undefined;
      if (!recover(of)) return failure();
    }
    if (!linearise(of, trial_)) return nlp_status::undefined;
    learn();
    if (scales_.ran_away()) return nlp_status::unbounded;
    return idle_ < most_idle || recover(of) ? nlp_status::unfinished : failure();
  }

 private:
  /// The solution of one internal system.
  struct direction {
    std::vector<double> d, p;
    direction(int n, int rows) : d(n), p(rows) {}
  };

  // The paper's constants: the share of the descent that the deflection keeps, Armijo's, and the backtracking
  // factor.
  static constexpr double alpha = 0.7, eta = 0.1, nu = 0.7;
  /// Its rule for the penalties: one below 1.2 times the multiplier becomes twice that. One far above is
  /// halved.
  static constexpr double penalty_margin = 1.2, excessive_penalty = 10;

  // The rest are ours. Lengths are in sizes, constraints in units, and multipliers in the objective's scale
  // per unit.
  static constexpr double longest_step = 4;      ///< A linearisation says little beyond a few sizes.
  static constexpr double least_length = 1e-10;  ///< A shorter step says nothing about curvature.
  /// The share of the way to a boundary that a step leaves. It goes with the step's square, for a superlinear
  /// rate.
  static constexpr double least_margin = 1e-6, most_margin = 0.1;
  static constexpr int gentle_tries = 6, most_tries = 60;  ///< After the gentle ones, nu is too slow.
  static constexpr double sharp_backtrack = 0.3;

  /// The first weights are those of the central path at this barrier parameter, were no constraint nearer
  /// than this.
  static constexpr double first_barrier = 0.1, least_room = 0.01;
  static constexpr double least_multiplier =
      1e-3;  ///< Of a penalty, and times the step's square of a weight.
  static constexpr double least_state_penalty = 0.1, most_state_penalty = 1e3;
  static constexpr double met_equality = 1e-6, clear_violation = 1e-3;

  /// A step is idle if it is cut short, or neither gains nor shrinks. A long one with a clear gain is a
  /// recovery.
  static constexpr double short_step = 1e-2, idle_square = 0.8, long_step = 0.1, clear_gain = 1e6;
  static constexpr int most_idle = 10, most_failures = 2;
  static constexpr double curvature_surprise = 10;

  /// Multiples of the rounding unit: of a number, a deflection, a sum of many terms, and a constraint after a
  /// solve.
  static constexpr double epsilon = 1e-16, least_deflection = 4e-15, rounding = 1e-14, solve_rounding = 1e-13;

  double unit(int j) const {
    return j < m_ ? scales_.unit[j] : scales_.size[system_.bounds[j - m_].variable];
  }

  const double* no_multipliers() {
    std::fill(arc_term_.p.begin(), arc_term_.p.end(), 0);
    return arc_term_.p.data();
  }

  double squared_length(const std::vector<double>& d) const {
    double sum = 0;
    for (int i = 0; i < n_; ++i) sum += std::pow(d[i] / scales_.size[i], 2);
    return sum;
  }

  bool linearise(programme& of, nlp_point& at) {
    if (!of.differentiate(at.gradient.data(), {at.normals.data(), n_})) return false;
    defect_ = of.state_defect();
    of.state_drift(objective_drift_, drift_.data());
    return true;
  }

  void reset(programme& of) {
    for (int i = 0; i < n_; ++i) gradient_[i] = scales_.curvature_guess(i, failures_ > 0);
    system_.model.reset(gradient_);
    if (system_.model.full() != nullptr) of.model_known_curvature(*system_.model.full(), true);
    for (int j = 0; j < system_.rows(); ++j) {
      const double room = -system_.value(here_, j) / unit(j);
      weights_[j] =
          j < equalities_ ? 0 : first_barrier * scales_.objective / unit(j) / std::max(room, least_room);
    }
  }

  /// Drops the model, and lets the equalities be approached from either side.
  bool recover(programme& of) {
    idle_ = 0;
    if (++failures_ > most_failures) return false;
    std::fill(sides_.begin(), sides_.end(), 0);
    std::fill(penalties_.begin(), penalties_.end(), 0);
    reset(of);
    return true;
  }

  nlp_status failure() const {
    return scales_.violation(here_) > clear_violation ? nlp_status::infeasible : nlp_status::stalled;
  }

  /// The derivative of the potential along d, with the states taking `share` of their Newton step.
  double potential_derivative(const std::vector<double>& d, double share) const {
    double derivative =
        dot(n_, here_.gradient.data(), d.data()) + share * (objective_drift_ - state_penalty_ * defect_);
    for (int j = 0; j < equalities_; ++j) {
      const double side = sides_[j] != 0 ? sides_[j] : std::copysign(1.0, here_.values[j]);
      derivative += penalties_[j] * side * (system_.change(here_, j, d.data()) + share * drift_[j]);
    }
    return derivative;
  }

  double potential(const nlp_point& at, double defect) const {
    double sum = at.f + state_penalty_ * defect;
    for (int j = 0; j < equalities_; ++j) sum += penalties_[j] * std::abs(at.values[j]);
    return sum;
  }

  /// Penalties above the multipliers make the first direction one of descent.
  void set_penalties() {
    const auto raise = [](double& penalty, double needed) {
      penalty = penalty < penalty_margin * needed || penalty > excessive_penalty * needed
                    ? std::max(2 * needed, penalty / 2)
                    : penalty;
    };
    double drift = objective_drift_;
    for (int j = 0; j < m_; ++j) drift += descent_.p[j] * drift_[j];
    for (int j = 0; j < equalities_; ++j) {
      raise(penalties_[j], std::max(sides_[j] != 0 ? sides_[j] * descent_.p[j] : std::abs(descent_.p[j]),
                                    least_multiplier * scales_.objective / unit(j)));
    }
    if (defect_ > 0)
      raise(state_penalty_, std::clamp(std::abs(drift) / defect_, least_state_penalty * scales_.objective,
                                       most_state_penalty * scales_.objective));
  }

  /// The descent direction (eq. 5) plus as much of the deflection (eq. 6) as leaves most of the descent. The
  /// first system is solved for the change of the multipliers, whose right-hand side vanishes at the
  /// solution.
  bool find_direction() {
    std::ranges::copy(here_.gradient, descent_.d.begin());
    system_.add_transposed(here_, weights_.data(), descent_.d.data());
    std::fill(deflection_.d.begin(), deflection_.d.end(), 0);
    for (int j = 0; j < system_.rows(); ++j) {
      const double value = system_.value(here_, j);
      system_.softness[j] =
          (j < equalities_ ? 0 : -value / weights_[j]) + rounding * unit(j) * unit(j) / scales_.objective;
      descent_.p[j] = value + drift_[j];
      deflection_.p[j] = j < equalities_ ? -sides_[j] * unit(j) : unit(j);
    }
    if (!system_.prepare(here_)) return false;
    system_.solve(descent_.d.data(), descent_.p.data());
    system_.solve(deflection_.d.data(), deflection_.p.data());
    for (int j = 0; j < system_.rows(); ++j) {
      descent_.p[j] += weights_[j];
      multipliers_[j] = j < equalities_ ? descent_.p[j] : std::max(0.0, descent_.p[j]);
    }
    set_penalties();

    square_ = squared_length(descent_.d) + defect_ * defect_;
    const double descent = std::min(0.0, potential_derivative(descent_.d, 1));
    const double cost = potential_derivative(deflection_.d, 0);
    double rho = std::min(square_, std::sqrt(square_));
    if (cost > 0) rho = std::min(rho, (alpha - 1) * descent / cost);
    // Rounding must not put a constraint on its boundary.
    rho = std::max(rho, least_deflection);
    add_scaled(n_, rho, deflection_.d.data(), descent_.d.data());
    add_scaled(system_.rows(), rho, deflection_.p.data(), descent_.p.data());
    derivative_of_potential_ = descent + rho * cost;
    return std::isfinite(derivative_of_potential_);
  }

  /// The step to the nearest linearised boundary among the rows from `first` on.
  double boundary(int first) const {
    double nearest = std::numeric_limits<double>::infinity();
    for (int j = first; j < system_.rows(); ++j) {
      const double rate = system_.change(here_, j, descent_.d.data()) + drift_[j];
      if (rate > 0) nearest = std::min(nearest, -system_.value(here_, j) / rate);
    }
    return nearest;
  }

  /// Moves the trial to x + t d + t^2 arc term. False if that is not strictly inside the bounds.
  bool place_trial(double t) {
    for (int i = 0; i < n_; ++i) trial_.x[i] = here_.x[i] + t * (descent_.d[i] + t * arc_term_.d[i]);
    for (int j = m_; j < system_.rows(); ++j) {
      if (!(system_.value(trial_, j) < 0)) return false;
    }
    return true;
  }

  /// Eq. 7: the arc term, which cancels the constraints' curvature along d. That is measured inside the
  /// bounds, at t.
  void find_arc_term(programme& of, double t) {
    std::fill(arc_term_.d.begin(), arc_term_.d.end(), 0);
    std::fill(arc_term_.p.begin(), arc_term_.p.end(), 0);
    if (!arc_ || (m_ == 0 && defect_ == 0) || !place_trial(t)) return;
    of.advance_states(t, true);
    if (!of.evaluate(trial_.x.data(), trial_.f, trial_.values.data())) return;
    for (int j = 0; j < m_; ++j) {
      const double linear = system_.change(here_, j, descent_.d.data()) + drift_[j];
      arc_term_.p[j] = (trial_.values[j] - here_.values[j] - t * linear) / (t * t);
    }
    system_.solve(arc_term_.d.data(), arc_term_.p.data());
    const double excess =
        std::sqrt(squared_length(arc_term_.d) / (squared_length(descent_.d) + defect_ * defect_));
    for (std::vector<double>* each : {&arc_term_.d, &arc_term_.p}) {
      for (double& entry : *each) entry = !std::isfinite(excess) ? 0 : entry / std::max(1.0, t * excess);
    }
  }

  bool keeps_its_side() const {
    for (int j = 0; j < equalities_; ++j) {
      if (sides_[j] * trial_.values[j] < -solve_rounding * unit(j)) return false;
    }
    for (int j = equalities_; j < m_; ++j) {
      // A constraint whose multiplier says that it should be left must not be run into.
      const bool leaving = descent_.p[j] < 0;
      if (!(trial_.values[j] < 0) || (leaving && trial_.values[j] > here_.values[j] / 2)) return false;
    }
    return true;
  }

  bool search_arc(programme& of) {
    const double full_length = std::max(scales_.scaled_length(descent_.d.data()), defect_);
    const double margin = 1 - std::clamp(square_, least_margin, most_margin);
    length_ = std::min({1.0, longest_step / full_length, margin * boundary(equalities_)});
    find_arc_term(of, length_);
    const double before = potential(here_, defect_);
    double noise = std::abs(here_.f) + scales_.objective + most_state_penalty * state_penalty_;
    for (int j = 0; j < m_; ++j) noise += (j < equalities_ ? penalties_[j] : multipliers_[j]) * unit(j);
    noise *= rounding;
    if (scales_.shape.is_noisy) {
      noise += of.objective_noise();
      for (int j = 0; j < equalities_; ++j) noise += penalties_[j] * of.constraint_noise(j);
    }
    for (int tries = 0; length_ * full_length > epsilon && tries < most_tries;
         length_ *= ++tries < gentle_tries ? nu : sharp_backtrack) {
      of.advance_states(length_, false);
      if (!place_trial(length_) || !of.evaluate(trial_.x.data(), trial_.f, trial_.values.data()) ||
          !keeps_its_side())
        continue;
      const double gain = before - potential(trial_, of.state_defect());
      if (!(gain >= -eta * length_ * derivative_of_potential_ - noise)) continue;
      const bool slight = gain <= noise || length_ * full_length <= least_length;
      const bool in_vain = (slight && square_ > idle_square * least_square_) || length_ < short_step;
      least_square_ = idle_ == 0 ? square_ : std::min(least_square_, square_);
      idle_ = in_vain ? idle_ + 1 : 0;
      if (length_ > long_step && gain > clear_gain * noise) failures_ = 0;
      return true;
    }
    return false;
  }

  void learn() {
    std::vector<double>& step = deflection_.d;
    std::vector<double>& change = arc_term_.d;
    // B s, by the internal systems' own first rows.
    add_scaled(system_.rows(), length_, arc_term_.p.data(), descent_.p.data());
    std::ranges::copy(here_.gradient, expected_.begin());
    system_.add_transposed(here_, descent_.p.data(), expected_.data());
    here_.lagrangian_gradient(scales_.shape, multipliers_.data(), gradient_.data());
    trial_.lagrangian_gradient(scales_.shape, multipliers_.data(), change.data());
    for (int i = 0; i < n_; ++i) {
      step[i] = trial_.x[i] - here_.x[i];
      change[i] -= gradient_[i];
      expected_[i] *= -length_;
    }
    system_.hold_fixed(change.data());
    system_.hold_fixed(expected_.data());
    if (scales_.scaled_length(step.data()) > least_length) {
      // A step that was short because the model's curvature is far too low has taught it one more direction.
      if (dot(n_, step.data(), change.data()) >
          curvature_surprise * std::abs(dot(n_, step.data(), expected_.data())))
        idle_ = std::max(0, idle_ - 1);
      system_.model.update(step.data(), change.data(), expected_.data());
    }
    std::swap(here_, trial_);
    scales_.follow(here_);
    const double least = std::max(least_multiplier * std::min(square_, 1.0), epsilon) * scales_.objective;
    for (int j = 0; j < system_.rows(); ++j) {
      weights_[j] = j < equalities_ ? multipliers_[j] : std::max(multipliers_[j], least / unit(j));
    }
  }

  int n_, m_, equalities_;
  bool arc_;
  faipa_system<Real> system_;
  workspace arrays_;
  nlp_scales scales_;
  nlp_point here_, trial_;
  direction descent_, deflection_, arc_term_;
  std::vector<double> weights_;  // the multipliers in the matrix, positive for every inequality
  std::vector<double> drift_, multipliers_;
  std::vector<double> sides_;  // the sign that each equality keeps; 0 for either
  std::vector<double> penalties_, gradient_, expected_;
  double defect_ = 0, objective_drift_ = 0, state_penalty_ = 0;
  double square_ = 0, least_square_ = 0, derivative_of_potential_ = 0, length_ = 0;
  int failures_ = 0, idle_ = 0;
};

}  // namespace psi::detail
