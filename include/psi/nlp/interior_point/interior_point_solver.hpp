#pragma once

/// The primal-dual interior-point method with a filter line search of Wächter and Biegler (2006), one
/// iteration at a time. Constants have the paper's symbols and values, unless a comment says otherwise.

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>
#include <utility>
#include <vector>

#include <psi/nlp/interior_point/barrier_problem.hpp>
#include <psi/nlp/interior_point/barrier_start.hpp>
#include <psi/nlp/interior_point/inertia_correction.hpp>
#include <psi/nlp/nlp_solver.hpp>

namespace psi::detail {

class interior_point_solver {
 public:
  interior_point_solver(sparse_programme& of, kkt_system& kkt)
      : barrier_(of, kkt), rows_(barrier_.residual) {}

  /// False if a function is undefined at the start.
  bool begin(const barrier_start& start) {
    barrier_.bounds.resize(barrier_.first_elastic);
    inertia_ = {};
    if (barrier_.of.is_quasi_newton) inertia_.set_floor(largest_derivative);
    if (!start_inside(barrier_, start, at_)) return false;
    take_point();
    filter_.begin(merit_.violation);
    // The first factorisation may fail, and a step that was never found is not short.
    step_.u.assign(at_.u.size(), std::numeric_limits<double>::infinity());
    length_ = 1;
    idle_ = recentrings_ = short_steps_ = 0;
    return true;
  }

  const barrier_problem::errors& errors() const { return errors_; }
  bool is_restoring() const { return barrier_.is_restoring(); }

  /// In the last step, as a share of each variable's size and value.
  bool moved_less_than(double share) const { return is_shorter(share / length_); }

  void read_multipliers(std::span<double> multipliers) const {
    for (const int j : barrier_.multipliers()) {
      const double unscaled = at_.u[j] * barrier_.kkt.scale[j] / barrier_.objective_scale;
      multipliers[j - barrier_.n] = is_restoring()                                 ? 0
                                    : barrier_.of.is_equality[j - barrier_.n] != 0 ? unscaled
                                                                                   : std::max(0.0, unscaled);
    }
  }

  /// Returns `unfinished` if it can go on. It leaves the programme differentiated at its point.
  nlp_status step() {
    if (!lower_barrier()) return failure();
    barrier_.load_matrix(at_);
    const bool moved = inertia_.factorise(barrier_.kkt, barrier_.mu) && search_line();

    if (!moved && !(barrier_.evaluate(at_) && barrier_.of.differentiate())) return nlp_status::undefined;
    if (!moved && (is_restoring() || errors_.primal <= rounding_violation)) return failure();
    if (!moved ||
        (!is_restoring() && short_steps_ >= most_short_steps && errors_.primal > slight_violation)) {
      begin_restoration();
    } else if (is_restoring() && is_restored()) {
      end_restoration();
    }
    const double error = errors_.at(barrier_.mu);
    take_point();
    const bool is_stuck =
        std::abs(errors_.at(barrier_.mu) - error) <= stuck_error * error && moved_less_than(stuck_step);
    idle_ = is_stuck || is_tiny() ? idle_ + 1 : 0;
    return nlp_status::unfinished;
  }

 private:
  static constexpr double kappa_epsilon = 100, kappa_mu = 0.2, theta_mu = 1.5, tau_min = 0.99,
                          kappa_sigma = 1e10;
  static constexpr double kappa_soc = 0.99, kappa_resto = 0.9;
  static constexpr int most_corrections = 4;
  static constexpr double tiny_step = 10 * std::numeric_limits<double>::epsilon();  ///< Section 3.9.

  /// A weakly active bound is as far away as the root of mu, so mu goes down to the square of the finest
  /// tolerance.
  static constexpr double least_mu = 1e-22;

  /// Scaled violations: one that is not worth a restoration phase, and one that does not prove infeasibility.
  static constexpr double rounding_violation = 1e-10, slight_violation = 1e-6;

  /// Steps that the bounds keep cutting to this share have jammed (Wächter and Biegler 2000).
  static constexpr double short_step = 0.05;
  static constexpr int most_short_steps = 10;

  /// Restoration loses the multipliers, and near the bounds new ones take many short steps to find. So mu
  /// goes back up, but only a few times, since that empties the filter.
  static constexpr double recentring_mu = 0.1;
  static constexpr int most_recentrings = 3;

  /// A step is idle if it is tiny, or changes the error and the point by less than these shares. At that rate
  /// a digit takes thousands of steps.
  static constexpr double stuck_error = 1e-3, stuck_step = 1e-6;
  static constexpr int most_idle = 5;  ///< In a row.

  void take_point() {
    merit_ = barrier_.merit(at_, barrier_.residual, barrier_.mu, is_restoring());
    barrier_.linearise(at_);
    errors_ = barrier_.measure(at_);
  }

  nlp_status failure() const {
    for (const int j : barrier_.multipliers()) {
      const double value = barrier_.value(j);
      if ((barrier_.of.is_equality[j - barrier_.n] != 0 ? std::abs(value) : value) > slight_violation)
        return nlp_status::infeasible;
    }
    return nlp_status::stalled;
  }

  /// A kappa_epsilon of ten times the paper's saves an iteration or two for each mu. But a small mu jams a
  /// run that is still far from feasible, so the violation has a limit of its own.
  bool is_centred() const {
    return errors_.at(barrier_.mu) <= kappa_epsilon * barrier_.mu && errors_.primal <= std::sqrt(barrier_.mu);
  }

  /// Eq. 7. False if there is no barrier problem left to solve.
  bool lower_barrier() {
    const double least = is_restoring() ? slight_violation * slight_violation : least_mu;
    const double before = barrier_.mu;
    for (bool idles = idle_ > 1; idles || is_centred(); idles = false) {
      if (barrier_.mu <= least) return before > least;
      barrier_.mu = std::max(least, std::min(kappa_mu * barrier_.mu, std::pow(barrier_.mu, theta_mu)));
    }
    if (barrier_.mu == before) return true;
    filter_.clear();
    take_point();
    return idle_ < most_idle;
  }

  /// Eq. 15.
  double longest(std::span<const double> from, std::span<const double> step) const {
    const double tau = std::min(std::max(tau_min, 1 - barrier_.mu), 1 - tiny_step);
    double length = 1;
    for (const int b : indices(from)) {
      if (length * step[b] < -tau * from[b]) length = -tau * from[b] / step[b];
    }
    return length;
  }

  /// False where a function is undefined. An inequality that holds with over half its slack gets the
  /// slack that it really has, which extends the reset of Byrd, Gilbert and Nocedal (2000).
  bool try_step(const primal_dual& step, double length, merit_pair& found) {
    trial_.u.resize(at_.u.size());
    trial_.distance.resize(at_.distance.size());
    for (const int k : indices(at_.u)) trial_.u[k] = at_.u[k] + length * step.u[k];
    for (const int b : indices(at_.distance))
      trial_.distance[b] = at_.distance[b] + length * step.distance[b];
    if (!barrier_.evaluate(trial_)) return false;
    for (const int b : is_restoring() ? range{} : range{barrier_.first_slack, barrier_.first_elastic}) {
      const double room = -barrier_.value(barrier_.bounds[b].unknown);
      if (room > trial_.distance[b] / 2) trial_.distance[b] = room;
    }
    found = barrier_.merit(trial_, rows_, barrier_.mu, is_restoring());
    return true;
  }

  /// Moves to the trial, unless a derivative is undefined there. The duals take their own length, and stay
  /// near the central path (eq. 16).
  bool accept(const primal_dual& step) {
    if (!barrier_.of.differentiate()) return false;
    const double length = longest(at_.dual, step.dual);
    std::swap(at_.u, trial_.u);
    std::swap(at_.distance, trial_.distance);
    for (const int b : indices(at_.dual)) {
      const double central = barrier_.mu / at_.distance[b];
      at_.dual[b] =
          std::clamp(at_.dual[b] + length * step.dual[b], central / kappa_sigma, central * kappa_sigma);
    }
    return true;
  }

  bool is_shorter(double share) const {
    for (const int i : range{0, barrier_.n}) {
      if (std::abs(step_.u[i]) > share * (1 + std::abs(at_.u[i]))) return false;
    }
    return true;
  }

  bool is_tiny() const { return errors_.primal <= slight_violation && is_shorter(tiny_step); }

  bool search_line() {
    const double derivative = barrier_.find_step(at_, barrier_.residual, step_);
    const double first = length_ = longest(at_.distance, step_.distance);
    const bool tiny = is_tiny();
    short_steps_ = first < short_step ? short_steps_ + 1 : 0;
    if (!std::isfinite(derivative) || !(first > 0)) return false;
    const double least = filter_.least_length(merit_, derivative);
    for (merit_pair found{}; length_ == first || length_ >= least; length_ /= 2) {
      if (!try_step(step_, length_, found)) continue;
      if (((tiny || filter_.accepts(merit_, found, length_, derivative)) && accept(step_)) ||
          (length_ == first && found.violation >= merit_.violation && corrects(found, derivative))) {
        if (barrier_.of.is_quasi_newton) inertia_.adapt_floor(length_ / first);
        return true;
      }
    }
    return false;
  }

  /// Second-order corrections (section 2.4).
  bool corrects(merit_pair found, double derivative) {
    correction_rows_ = barrier_.residual;
    double length = length_;
    for (int k = 0; k < most_corrections && found.violation > 0; ++k) {
      for (const int j : barrier_.multipliers())
        correction_rows_[j] = length * correction_rows_[j] + rows_[j];
      if (!std::isfinite(barrier_.find_step(at_, correction_rows_, correction_))) return false;
      length = longest(at_.distance, correction_.distance);
      const double before = found.violation;
      if (!try_step(correction_, length, found)) return false;
      if (filter_.accepts(merit_, found, length_, derivative)) return accept(correction_);
      if (found.violation > kappa_soc * before) return false;
    }
    return false;
  }

  /// Section 3.3.
  void begin_restoration() {
    const merit_pair here = barrier_.merit(at_, barrier_.residual, barrier_.mu, false);
    filter_.add(here);
    left_ = {std::exchange(filter_, {}), barrier_.mu, here.violation};
    barrier_.mu = std::max(barrier_.mu, barrier_.measure(at_).primal);
    start_restoration(barrier_, at_);
    filter_.begin(0);
    short_steps_ = 0;
  }

  bool is_restored() {
    const merit_pair found = barrier_.merit(at_, rows_, left_.mu, false);
    return found.violation <= kappa_resto * left_.violation && left_.pairs.admits(found);
  }

  void end_restoration() {
    filter_ = std::move(left_.pairs);
    barrier_.mu = left_.mu;
    if (barrier_.mu < recentring_mu && recentrings_++ < most_recentrings) {
      barrier_.mu = recentring_mu;
      filter_.clear();
    }
    leave_restoration(barrier_, at_);
    short_steps_ = 0;
  }

  /// What the restoration phase returns to.
  struct regular_phase {
    filter pairs{};
    double mu = 0, violation = 0;
  };

  barrier_problem barrier_;
  inertia_correction inertia_;
  filter filter_;
  regular_phase left_;
  primal_dual at_, trial_, step_, correction_;
  std::vector<double> rows_, correction_rows_;  // residuals, by unknown
  merit_pair merit_{};
  barrier_problem::errors errors_;
  double length_ = 0;
  int short_steps_ = 0, idle_ = 0, recentrings_ = 0;
};

}  // namespace psi::detail
