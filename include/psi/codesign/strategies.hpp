#pragma once

/// A whole co-design, by each strategy.

#include <limits>
#include <string>
#include <utility>
#include <vector>

#include <psi/codesign/outer_loop.hpp>
#include <psi/driver/drive.hpp>
#include <psi/methods/alc.hpp>
#include <psi/methods/all_in_one.hpp>

namespace psi::detail {

class codesigner {
 public:
  codesigner(const problem& whole, std::vector<controlled_part> parts, const codesign& options,
             executor& exec, solver_state::watcher* watcher)
      : options_(options),
        control_(whole, std::move(parts), options, exec),
        model_(whole, control_.plant,
               options.strategy == strategy::centralised ? control_cost::as_kernel : nullptr,
               static_cast<const void*>(&handle_)),
        run_(model_.of, options.tolerance, options.max_sweeps) {
    control_.least_size = run_.at.least_size;
    run_.exec = &exec;
    run_.watched_by = watcher;
    if (options.strategy == strategy::centralised && control_.plant.states() > 1000)
      refuse("the plant has ", control_.plant.states(),
             " states, but the centralised solve is dense and takes at most 1000; use "
             "psi::strategy::decentralised");
  }

  codesign_outcome solve() {
    if (run_.watched_by != nullptr) run_.watched_by->begin();
    codesign_outcome result{find_design()};
    result.method = "codesign";
    result.plant_cost = model_.plant_cost(run_.at);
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
      return with_control(drive(run_, plan_of(run_.of, alc{.max_sweeps = options_.max_sweeps})));
    starter start(model_.of, run_.scales.spare());
    const std::string note = start.note();
    if (!start(run_.at)) return conclude(run_, {status::undefined});
    outcome result = options_.strategy == strategy::control_only ? fixed() : decentralised();
    result.message += note;
    return result;
  }

  outcome with_control(outcome of_plant) {
    if (of_plant.status != status::undefined) control_.evaluate_surely(run_.at.z);
    return of_plant;
  }

  outcome decentralised() { return conclude(run_, outer_loop(run_, model_, control_).run()); }

  /// The plant's constraints are no part of this problem.
  outcome fixed() {
    run_.assess();
    run_.latest.stationarity = run_.latest.slackness = {};
    const std::string remark = run_.optimal() ? "" : describe_residuals(run_);
    run_.latest = {};
    outcome result = with_control(conclude(run_, {status::converged}));
    result.message = "The control meets the tolerance for the plant as it is given." + remark;
    return result;
  }

  /// It starts again if the optimum needs a finer mesh than the start did.
  outcome centralised() {
    for (const int i : indices(run_.at.z)) run_.at.z[i] = run_.at.clipped(i, model_.of.variables[i].start);
    if (!control_.evaluate_surely(run_.at.z)) return conclude(run_, {status::undefined});
    while (true) {
      run_.history.clear();
      outcome result =
          with_control(drive(run_, plan_of(run_.of, all_in_one{.max_sweeps = options_.max_sweeps})));
      if (!result.converged() || !control_.mesh_was_refined() || control_.failure != status::converged)
        return result;
      for (const int i : indices(run_.at.z)) model_.of.variables[i].start = run_.at.z[i];
    }
  }

  codesign options_;
  control_cost control_;
  control_cost* handle_ = &control_;
  plant_model model_;
  solver_state run_;
};

}  // namespace psi::detail
