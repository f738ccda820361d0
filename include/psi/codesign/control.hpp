#pragma once

/// The optimal control of the coupled plant on a given mesh, from the subsystems' own Riccati equations.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

#include <psi/codesign/simulation.hpp>
#include <psi/execution/executor.hpp>
#include <psi/linalg/conjugate_gradients.hpp>

namespace psi::detail {

enum class control_scheme : std::uint8_t { conjugate_gradients, prediction, centralised };

class control {
 public:
  std::vector<double> steps;
  double cost = 0;
  int iterations = 0;  ///< Of all solves so far.

  control(const linear_plant& plant, control_scheme scheme, executor& exec)
      : plant_(plant), scheme_(scheme), exec_(exec), run_(plant, controllers_, steps) {
    if (scheme == control_scheme::centralised) {
      controllers_.emplace_back(extent{{0, plant.states()}, {0, plant.controls()}});
    } else {
      for (const extent& each : plant.extents) controllers_.emplace_back(each);
    }
  }
  control(const control&) = delete;
  control& operator=(const control&) = delete;

  const simulation& signals() const { return run_; }

  /// Whether it simulates the coupled plant under each subsystem's own feedback.
  bool needs_stability() const { return scheme_ == control_scheme::conjugate_gradients; }

  /// To a relative error in the signals, from the last feed-forward if the mesh is the same. False if it
  /// diverges.
  bool solve(double accuracy) {
    if (plant_.states() == 0) return true;
    const sparse a = plant_.own + plant_.coupling;
    const bool predicts = scheme_ == control_scheme::prediction;
    if (feed_forward_.cols() != radau::stages * count(steps))
      feed_forward_.setZero(plant_.controls(), radau::stages * count(steps));
    const bool solved = solve_riccati(scheme_ == control_scheme::centralised ? a : plant_.own) &&
                        run_.prepare(predicts ? plant_.own : a) &&
                        (predicts ? predict(accuracy) : descend(accuracy));
    if (!solved) feed_forward_.resize(0, 0);
    return solved;
  }

  void find_gradient(std::span<double> gradient) const {
    plant_.find_gradient(run_.weighted(run_.costate), run_.x, run_.u, gradient);
  }

  /// A subsystem's block of the weighted P at the start of step k.
  Eigen::MatrixXd value(int part, int k) const {
    const riccati& own = controllers_[scheme_ == control_scheme::centralised ? 0 : part];
    const range states = plant_.extents[part].states;
    const int first = states.first - own.place.states.first;
    return own.value(k).block(first, first, states.size(), states.size());
  }

 private:
  /// A coupled plant that needs more than these is growing under the local feedback.
  static constexpr int most_iterations = 1000, least_budget = 100, most_restarts = 5;
  static constexpr double cost_rounding = 1e-12;  ///< What is left of a cost that cancels.
  static constexpr double settled_change =
      0.1;  ///< Of the accuracy, as the error of a fixed point exceeds its last change.
  static constexpr double overflowing_cost = 1e200;

  bool solve_riccati(const sparse& a) {
    std::vector<char> solved(controllers_.size());
    const auto work = [&](int first, int last, int /*worker*/) {
      for (const int k : range{first, last}) solved[k] = controllers_[k].solve(plant_, a, steps) ? 1 : 0;
    };
    exec_.for_each(count(controllers_), task(work), seconds_each_);
    return std::ranges::count(solved, 0) == 0;
  }

  /// Minus the step that would remove a gradient if there were no couplings.
  Eigen::MatrixXd precondition(const Eigen::MatrixXd& gradient) const {
    Eigen::MatrixXd move(gradient.rows(), gradient.cols());
    for (const riccati& each : controllers_) {
      for (const int k : indices(steps))
        each.comply(k, &gradient(0, radau::stages * k), &move(0, radau::stages * k), plant_.controls());
    }
    return move;
  }

  /// Conjugate gradients on the feed-forward, with the local steps as the preconditioner. The cost is convex
  /// in it, so this converges for any coupling. The end is confirmed by a true simulation.
  bool descend(double accuracy) {
    const auto entries = [](Eigen::MatrixXd& of) { return std::span(of.data(), of.size()); };
    for (int restart = 0, used = 0; restart < most_restarts; ++restart) {
      cost = run_.run(feed_forward_, 1);
      Eigen::MatrixXd gradient = run_.gradient;
      Eigen::MatrixXd direction(gradient.rows(), gradient.cols());
      conjugate_gradients cg(entries(feed_forward_), entries(gradient), entries(direction));
      double gain = cg.next_direction(precondition(gradient).data());
      if (!std::isfinite(gain + cost)) return false;
      if (gain <= accuracy * accuracy * cost) return true;
      for (double left = cost; gain > accuracy * accuracy / 2 * std::max(left, cost_rounding * cost);
           ++iterations) {
        if (++used > std::min(most_iterations, least_budget + radau::stages * count(steps))) return false;
        // The simulation gives d'Ad/2 as a sum of squares, which is more accurate than a product with A d.
        const double length = gain / (2 * run_.run(direction, 0));
        cg.advance(length, run_.gradient.data());
        left -= length * gain / 2;
        gain = cg.next_direction(precondition(gradient).data());
      }
    }
    return false;
  }

  /// Interaction prediction (Liu et al., eqs. 13 to 17, with the transpose and the weights that eq. 14
  /// lacks): each subsystem solves its own problem under its neighbours' last states and costates.
  bool predict(double accuracy) {
    if (run_.state_input.cols() != feed_forward_.cols() || !run_.state_input.allFinite() ||
        !run_.costate_input.allFinite()) {
      run_.state_input = (plant_.coupling * plant_.start).replicate(1, feed_forward_.cols());
      run_.costate_input.setZero(plant_.states(), feed_forward_.cols());
    }
    for (int sweep = 0; sweep < most_iterations; ++sweep) {
      ++iterations;
      run_.run(feed_forward_, 1);
      feed_forward_ -= precondition(run_.gradient);
      cost = run_.run(feed_forward_, 1);
      const auto settles = [&](Eigen::MatrixXd& signal, const Eigen::MatrixXd& now) {
        return (std::exchange(signal, now) - now).norm() <= settled_change * accuracy * now.norm();
      };
      const bool states_settle = settles(run_.state_input, plant_.coupling * run_.x);
      const bool costates_settle = settles(run_.costate_input, plant_.coupling.transpose() * run_.costate);
      if (!(cost < overflowing_cost)) break;
      if (states_settle && costates_settle) return true;
    }
    run_.state_input.resize(0, 0);
    return false;
  }

  const linear_plant& plant_;
  control_scheme scheme_;
  executor& exec_;
  std::vector<riccati> controllers_;
  simulation run_;
  Eigen::MatrixXd feed_forward_;
  double seconds_each_ = 0;
};

}  // namespace psi::detail
