#pragma once

/// The optimal control cost as a function of the design, with its gradient and its trajectories.

#include <algorithm>
#include <limits>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <psi/codesign/mesh.hpp>
#include <psi/driver/diagnosis.hpp>
#include <psi/options/codesign.hpp>
#include <psi/problem/codesign_result.hpp>

namespace psi::detail {

class control_cost {
 public:
  linear_plant plant;
  double value = 0;
  std::vector<double> gradient;
  std::span<const double> least_size;  ///< Of the variables, in the solver's iterate.
  status failure = status::converged;  ///< Of the last evaluation.

  control_cost(const problem& whole, std::vector<controlled_part> parts, const codesign& options,
               executor& exec)
      : plant(whole, std::move(parts)),
        gradient(whole.variables.size()),
        options_(options),
        tolerance_(std::max(tolerance_share * options.tolerance, least_tolerance)),
        solver_(plant, scheme_of(options), exec) {
    solver_.steps.assign(plant.states() > 0 ? first_steps : 0, options.horizon / first_steps);
  }

  /// On the present mesh, and to the given accuracy unless the tolerance allows less.
  bool evaluate(std::span<const double> design, double accuracy = 0) {
    if (!move_to(design)) return false;
    if (!solver_.solve(std::max(accuracy, control_accuracy * tolerance_)))
      return fail(status::control_diverged);
    value = solver_.cost;
    solver_.find_gradient(gradient);
    return true;
  }

  /// To the tolerance, whatever mesh that takes.
  bool evaluate_surely(std::span<const double> design) {
    if (!move_to(design)) return false;
    mesh_ = fit_mesh(plant, solver_, tolerance_, [&](const std::vector<double>& finer) {
      value = solver_.cost;
      gradient = finer;
    });
    if (mesh_ == mesh_status::exhausted) return fail(status::stalled);
    return mesh_ != mesh_status::diverged || fail(status::control_diverged);
  }

  bool mesh_was_refined() const { return mesh_ == mesh_status::refined; }

  static void as_kernel(const void* owner, const double* inputs, double* its_value, double* partials) {
    control_cost& self = **static_cast<control_cost* const*>(owner);
    const bool solved = self.evaluate({inputs, self.gradient.size()});
    *its_value = solved ? self.value : std::numeric_limits<double>::quiet_NaN();
    std::ranges::copy(self.gradient, partials);
  }

  std::string describe_failure() const {
    if (failure == status::undefined) return describe_undefined(plant.matrices());
    if (failure == status::stalled)
      return "The dynamics need more than 20,000 time steps; shorten the horizon or loosen the tolerance.";
    return options_.interaction == interaction::prediction && options_.strategy != strategy::centralised
               ? "Interaction prediction does not converge; use psi::interaction::conjugate_gradients."
               : "The control does not converge. The plant may grow too fast under each subsystem's own "
                 "feedback; shorten the horizon, or try psi::interaction::prediction or "
                 "psi::strategy::centralised.";
  }

  /// Follows evaluate_surely, and uses up the mesh.
  bool report(codesign_outcome& into) {
    halve(solver_.steps, [](int /*k*/) { return true; });
    while (
        halve(solver_.steps, [&](int k) { return solver_.steps[k] * options_.samples > options_.horizon; })) {
    }
    if (!solver_.solve(control_accuracy * tolerance_)) return fail(status::control_diverged);
    into.control_cost = solver_.cost;
    into.control_gradient = gradient;
    into.control_iterations = solver_.iterations;
    for (const controlled_part& each : plant.parts) into.subsystems.push_back({plant.name_of(each)});
    for (double elapsed = 0; const int k : range{0, count(solver_.steps) + 1}) {
      into.times.push_back(elapsed * options_.horizon);
      if (k < count(solver_.steps)) elapsed += solver_.steps[k] / options_.horizon;
      add_snapshots(k, into.subsystems);
    }
    return true;
  }

 private:
  /// The mesh's error stays a digit below the design's, and above the rounding of a simulation.
  static constexpr double tolerance_share = 0.1, least_tolerance = 1e-11;
  static constexpr int first_steps = 8;

  static control_scheme scheme_of(const codesign& options) {
    if (options.strategy == strategy::centralised) return control_scheme::centralised;
    return options.interaction == interaction::prediction ? control_scheme::prediction
                                                          : control_scheme::conjugate_gradients;
  }

  bool fail(status why) {
    failure = why;
    return false;
  }

  bool move_to(std::span<const double> design) {
    failure = status::converged;
    return plant.move_to(design, least_size) || fail(status::undefined);
  }

  void add_snapshots(int k, std::vector<trajectory>& into) const {
    const Eigen::VectorXd x = solver_.signals().state_at(k);
    const Eigen::VectorXd push =
        plant.b.transpose() * solver_.signals().costate_at(k) + plant.s.transpose() * x;
    const auto listed = [](const Eigen::MatrixXd& numbers) {
      const Eigen::MatrixXd by_rows = numbers.transpose();
      return std::vector<double>(by_rows.data(), by_rows.data() + by_rows.size());
    };
    for (const int part : indices(plant.parts)) {
      const controlled_part& data = plant.parts[part];
      const auto [states, controls] = plant.extents[part];
      const Eigen::LLT<Eigen::MatrixXd> effort(data.control_weight *
                                               linear_plant::dense(data.r, data.controls));
      const Eigen::MatrixXd b = plant.b.block(states.first, controls.first, states.size(), controls.size());
      const Eigen::MatrixXd gain = effort.solve(
          (solver_.value(part, k) * b + data.control_weight * linear_plant::dense(data.s, data.states))
              .transpose()
              .eval());
      const Eigen::MatrixXd own = x.segment(states.first, states.size());
      const Eigen::MatrixXd u = effort.solve(Eigen::MatrixXd(-push.segment(controls.first, controls.size())));
      into[part].at.push_back({listed(own), listed(u), listed(u + gain * own), listed(gain)});
    }
  }

  codesign options_;
  double tolerance_;
  control solver_;
  mesh_status mesh_ = mesh_status::kept;
};

}  // namespace psi::detail
