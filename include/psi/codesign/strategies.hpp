#pragma once

/// A whole co-design, by each strategy.

#include <concepts>
#include <limits>
#include <string>
#include <utility>
#include <vector>

#include <psi/codesign/entry_point.hpp>
#include <psi/codesign/outer_loop.hpp>
#include <psi/driver/drive.hpp>
#include <psi/methods/alc.hpp>
#include <psi/methods/all_in_one.hpp>

namespace psi::detail {

class codesigner {
 public:
  codesigner(const problem& whole, std::vector<controlled_part> parts, const codesign& options,
             executor& exec, monitor* watcher)
      : options_(options),
        control_(whole, std::move(parts), options, exec),
        model_(whole, control_.plant,
               options.strategy == strategy::centralised ? control_cost::as_kernel : nullptr,
               static_cast<const void*>(&handle_)),
        state_(model_.of, options.tolerance, options.max_sweeps, exec, watcher) {
    control_.least_size = state_.at.least_size;

    if (options.strategy == strategy::centralised && control_.plant.states() > 1000)
      refuse("the plant has ", control_.plant.states(),
             " states, but the centralised solve is dense and takes at most 1000; use "
             "psi::strategy::decentralised");
  }

  codesign_outcome solve() {
    if (state_.watched_by != nullptr) state_.watched_by->begin();
    codesign_outcome result{find_design()};
    result.method = "codesign";
    result.plant_cost = model_.plant_cost(state_.at);
    result.control_cost = std::numeric_limits<double>::quiet_NaN();
    const bool plant_failed = result.status == status::undefined && control_.failure == status::converged;
    if (!plant_failed && !(control_.failure == status::converged && control_.report(result))) {
      result.status = control_.failure;
      result.message = control_.describe_failure();
      result.residuals.optimality = infinity;
    }
    result.objective = result.plant_cost + result.control_cost;
    return result;
  }

 private:
  /// Unless it fails, the control has last been evaluated surely, and at that design.
  outcome find_design() {
    if (options_.strategy == strategy::centralised) return centralised();
    if (options_.strategy == strategy::sequential)
      return with_control(drive(state_, plan_of(state_.of, alc{.max_sweeps = options_.max_sweeps})));
    starter start(model_.of, state_.test.spare());
    const std::string note = start.note();
    if (!start(state_.at)) return conclude(state_, {status::undefined});
    outcome result = options_.strategy == strategy::control_only ? fixed() : decentralised();
    result.message += note;
    return result;
  }

  outcome with_control(outcome of_plant) {
    if (of_plant.status != status::undefined) control_.evaluate_surely(state_.at.z);
    return of_plant;
  }

  outcome decentralised() { return conclude(state_, outer_loop(state_, model_, control_).run()); }

  /// The plant's constraints are no part of this problem.
  outcome fixed() {
    state_.test.measure();
    const kkt_residuals primal{state_.test.residuals().consistency, state_.test.residuals().feasibility};
    const std::string remark =
        state_.test.is_feasible() ? "" : describe_residuals(state_.at, state_.test, primal);
    outcome result = with_control(tabulate(state_.at));
    result.status = status::converged;
    result.message = "The control meets the tolerance for the plant as it is given." + remark;
    return result;
  }

  /// It starts again if the optimum needs a finer mesh than the start did.
  outcome centralised() {
    for (const int i : indices(state_.at.z))
      state_.at.z[i] = state_.at.clipped(i, model_.of.variables[i].start);
    if (!control_.evaluate_surely(state_.at.z)) return conclude(state_, {status::undefined});
    while (true) {
      state_.history.clear();
      outcome result =
          with_control(drive(state_, plan_of(state_.of, all_in_one{.max_sweeps = options_.max_sweeps})));
      if (!result.converged() || !control_.mesh_was_refined() || control_.failure != status::converged)
        return result;
      for (const int i : indices(state_.at.z)) model_.of.variables[i].start = state_.at.z[i];
    }
  }

  codesign options_;
  control_cost control_;
  control_cost* handle_ = &control_;
  plant_model model_;
  solver_state state_;
};

template <std::same_as<codesign> Options>
codesign_outcome solve_codesign(const problem& whole, std::vector<controlled_part> parts,
                                const Options& options, executor& exec, monitor* watcher) {
  return codesigner(whole, std::move(parts), options, exec, watcher).solve();
}

}  // namespace psi::detail
