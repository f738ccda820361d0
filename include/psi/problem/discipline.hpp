#pragma once

/// A component's state u and its equation e(v, u) = 0, where v are the variables in the equation's signature.
///
/// At a base point it keeps the tangent K = de/du factored, with the Newton step du = -inverse(K) e and the
/// sensitivities Du = -inverse(K) de/dv (Herskovits, Mappa and Leontiev, eqs. 9 to 12). Nested, the state
/// converges wherever a function is evaluated. Simultaneous, it only moves along u + t du + Du (v - base) +
/// t^2 w, with a term w of second order.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include <psi/support/range.hpp>

namespace psi::detail {

/// Where the variables of a state equation may be perturbed.
struct variable_room {
  double lower, upper, size;
};

class discipline {
 public:
  enum class trouble : std::uint8_t { nothing, singular, diverged };

  const void* owner;
  std::vector<variable_room> rooms;  ///< By variable of v.
  trouble last_trouble = trouble::nothing;
  bool simultaneous = false;

  discipline(const void* its_owner, int variables, std::span<const double> start)
      : owner(its_owner),
        rooms(variables),
        v_(variables, std::numeric_limits<double>::quiet_NaN()),
        base_v_(v_),
        u_(start.begin(), start.end()),
        base_(u_),
        newton_(u_.size()),
        second_order_(newton_),
        step_(newton_),
        next_(newton_),
        residual_(newton_),
        sensitivities_(u_.size() * rooms.size()) {}
  discipline(const discipline&) = delete;
  discipline& operator=(const discipline&) = delete;
  virtual ~discipline() = default;

  std::span<const double> state() const { return u_; }

  /// Takes a state that was solved elsewhere.
  void adopt(std::span<const double> solved) { u_.assign(solved.begin(), solved.end()); }

  /// Du, column after column.
  const double* sensitivities() const { return sensitivities_.data(); }

  /// Gives the state for the v with which the inputs start. If `linearly`, it follows the sensitivities
  /// alone. This and the next are virtual so that only programs with a state compile them.
  virtual bool move_to(const double* inputs, bool linearly = false) {
    bool moved = !(simultaneous || linearly ? predicted_ : converged_);
    for (std::size_t k = 0; k < rooms.size(); ++k) moved = std::exchange(v_[k], inputs[k]) != v_[k] || moved;
    if (!moved) return true;
    converged_ = measured_ = false;
    predict();
    if (simultaneous || linearly)
      return predicted_ = !std::exchange(wants_second_order_, false) || find_second_order();
    predicted_ = false;
    converged_ = converge();
    if (!converged_ && has_base_) {
      u_ = base_;
      converged_ = converge();
    }
    return converged_;
  }

  /// Makes the point of the last move the base, unless only `commit` may do that.
  virtual bool linearise() {
    return (simultaneous && has_base_) || (base_converged_ && converged_ && v_ == base_v_) || commit();
  }

  bool commit() {
    if (!measured_ && !residual(v_, u_, residual_)) return fail(trouble::diverged);
    newton_ = residual_;
    if (!factor(v_, u_) || !negated_solve(newton_)) return fail(trouble::singular);
    if (!design_derivatives(v_, u_, residual_, sensitivities_)) return fail(trouble::diverged);
    if (!negated_solve(sensitivities_)) return fail(trouble::singular);
    base_ = u_;
    base_v_ = v_;
    size_ = std::max({largest(u_), largest(newton_), std::numeric_limits<double>::min()});
    has_base_ = true;
    base_converged_ = converged_;
    std::fill(second_order_.begin(), second_order_.end(), 0);
    share_ = 0;
    return true;
  }

  /// The next move takes this share of the Newton step. It can also find the term w.
  void advance(double share, bool with_second_order) {
    predicted_ = predicted_ && share == share_ && !with_second_order;
    share_ = share;
    wants_second_order_ = with_second_order;
    if (with_second_order) std::fill(second_order_.begin(), second_order_.end(), 0);
  }

  /// The length of the Newton step from the present state with the base's tangent, relative to the state.
  /// Unlike the residual's norm, it does not depend on the mesh.
  double defect() {
    if (share_ == 0 && v_ == base_v_) return largest(newton_) / size_;
    measured_ = measured_ || residual(v_, u_, residual_);
    step_ = residual_;
    return measured_ && negated_solve(step_) ? largest(step_) / size_
                                             : std::numeric_limits<double>::infinity();
  }

 protected:
  // A result that is not finite is a failure too.
  virtual void evaluate_residual(std::span<const double> v, std::span<const double> u,
                                 std::span<double> e) = 0;
  virtual bool factor(std::span<const double> v, std::span<const double> u) = 0;
  virtual bool solve(std::span<double> right_hand_sides) = 0;
  virtual bool design_derivatives(std::span<const double> v, std::span<const double> u,
                                  std::span<const double> e, std::span<double> columns) = 0;

  bool residual(std::span<const double> v, std::span<const double> u, std::span<double> e) {
    evaluate_residual(v, u, e);
    return is_finite(e);
  }

  static bool is_finite(std::span<const double> values) {
    return std::isfinite(std::reduce(values.begin(), values.end()));
  }

 private:
  /// Of finite values.
  static double largest(std::span<const double> values) {
    return std::transform_reduce(
        values.begin(), values.end(), 0.0, [](double a, double b) { return std::max(a, b); },
        [](double each) { return std::abs(each); });
  }

  bool fail(trouble why) {
    last_trouble = why;
    return false;
  }

  bool negated_solve(std::span<double> x) {
    for (double& each : x) each = -each;
    return solve(x) && is_finite(x);
  }

  void predict() {
    u_ = base_;
    if (!has_base_) return;
    const std::size_t n = u_.size();
    for (std::size_t i = 0; i < n && share_ != 0; ++i)
      u_[i] += share_ * (newton_[i] + share_ * second_order_[i]);
    for (std::size_t k = 0; k < rooms.size(); ++k) {
      const double move = v_[k] - base_v_[k];
      for (std::size_t i = 0; i < n && move != 0; ++i) u_[i] += move * sensitivities_[k * n + i];
    }
  }

  /// What the residual has beyond its linear prediction (1 - t) e, taken back by the base's tangent. It is
  /// dropped if it is longer than the move itself.
  bool find_second_order() {
    if (!residual(v_, u_, step_) || !negated_solve(step_)) return false;
    for (std::size_t i = 0; i < u_.size(); ++i) {
      step_[i] -= (1 - share_) * newton_[i];
      next_[i] = u_[i] - base_[i];
    }
    if (largest(step_) > largest(next_)) return true;
    for (std::size_t i = 0; i < u_.size(); ++i) {
      u_[i] += step_[i];
      second_order_[i] = step_[i] / (share_ * share_);
    }
    return true;
  }

  static constexpr int most_iterations = 50;
  static constexpr double fast_contraction = 0.01, least_damping = 1e-6;
  /// Relative lengths of a step. After a short one, Newton's error is its square, which is rounding.
  static constexpr double rounding = 1e-14, short_step = 1e-8;

  /// Newton's method, damped by the natural monotonicity test (Deuflhard 2004). A tangent is kept while it
  /// gains two digits a step.
  bool converge() {
    for (int iteration = 0; iteration < most_iterations; ++iteration) {
      if (!residual(v_, u_, step_)) return fail(trouble::diverged);
      if (!factor(v_, u_) || !negated_solve(step_))
        return fail(iteration == 0 ? trouble::singular : trouble::diverged);
      for (double contraction = 0; contraction < fast_contraction;) {
        const double length = largest(step_);
        const double size = largest(u_);
        if (length <= rounding * size || length == 0) return true;
        contraction = damped_step(length, length <= short_step * size) / length;
        // What is left of a short step that does not shrink is rounding.
        if (contraction > 0.5 && length <= short_step * size) return true;
        if (!std::isfinite(contraction)) return fail(trouble::diverged);
      }
    }
    return fail(trouble::diverged);
  }

  /// Takes as much of step_ as shortens the next step, which it leaves in step_. Returns that one's length.
  double damped_step(double length, bool only_whole) {
    for (double taken = 0, share = 1; only_whole ? share == 1 : share > least_damping; share /= 2) {
      for (std::size_t i = 0; i < u_.size(); ++i) u_[i] += (share - taken) * step_[i];
      taken = share;
      if (!residual(v_, u_, next_) || !negated_solve(next_) || largest(next_) > (1 - share / 4) * length)
        continue;
      std::swap(step_, next_);
      return largest(step_);
    }
    return std::numeric_limits<double>::infinity();
  }

  std::vector<double> v_, base_v_;
  std::vector<double> u_, base_, newton_, second_order_, step_, next_, residual_, sensitivities_;
  bool measured_ = false;  // residual_ is that of v_ and u_
  double size_ = 1, share_ = 0;
  bool has_base_ = false, base_converged_ = false, converged_ = false, predicted_ = false,
       wants_second_order_ = false;
};

}  // namespace psi::detail
