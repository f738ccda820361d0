#pragma once

/// FAIPA on the undivided problem, with the termination test after each iteration.

#include <algorithm>
#include <concepts>
#include <memory>
#include <optional>
#include <vector>

#include <psi/decomposition/merged_programme.hpp>
#include <psi/methods/plan.hpp>
#include <psi/nlp/faipa/faipa_solver.hpp>
#include <psi/options/faipa.hpp>

namespace psi {
namespace detail {

template <std::floating_point Real>
class interior_method final : public coordinator {
 public:
  interior_method(solver_state& state, const faipa& options)
      : state_(state),
        programme_(state.at, state.test.scales(), state.memory, options.memory > 0 && options.iterative),
        simultaneous_(!options.nested && programme_.has_states()),
        solver_(programme_.shape(), {options.memory, options.iterative, options.arc}),
        x_(programme_.shape().variables),
        multipliers_(programme_.shape().constraints) {
    programme_.solve_states_simultaneously(simultaneous_);
  }

  ending run(bool resumed) override {
    const ending end = attempt(resumed);
    const bool jammed = end.why == status::infeasible || end.why == status::no_interior ||
                        (end.why == status::stalled && !state_.test.is_feasible());
    return jammed && state_.sweeps.may_go_on() && restores() ? attempt(false) : end;
  }

 private:
  static constexpr double defect_share =
      0.1;  ///< Of the tolerance, so that converging the states changes no residual.

  ending attempt(bool resumed) {
    programme_.solve_states_simultaneously(simultaneous_);
    ending end = iterate(resumed);
    programme_.solve_states_simultaneously(false);
    if (!simultaneous_ || end.why == status::undefined) return end;
    // The measurement that counts is on states that have converged.
    if (!state_.at.refresh()) return {status::undefined};
    state_.test.measure();
    if (!state_.history.empty()) state_.amend_history();
    return end;
  }

  bool restores() {
    programme_.read_start(x_);
    programme_.read_scales();
    const bool moved = solver_.restore(programme_, x_);
    state_.test.measure();
    return moved;
  }

  ending iterate(bool resumed) {
    if (could_be_a_result() && state_.test.recognises_solution() && state_.test.is_met() &&
        programme_.state_defect() <= defect_share * state_.test.tolerance) {
      return {status::converged};
    }
    programme_.read_start(x_);
    programme_.read_scales();
    nlp_status found = solver_.begin(programme_, x_, multipliers_, resumed);
    if (found == nlp_status::undefined) return {status::undefined};
    if (found != nlp_status::unfinished) {
      programme_.write_multipliers(multipliers_);
      state_.test.measure();
      return {status_of(found)};
    }
    while (true) {
      found = solver_.iteration().step(programme_);
      if (found == nlp_status::undefined) return {status::undefined};
      programme_.write_multipliers(solver_.iteration().multipliers());
      const std::optional<ending> end = state_.finish_sweep();
      if (solver_.iteration().defect() <= defect_share * state_.test.tolerance && state_.has_converged())
        return {status::converged};
      if (found != nlp_status::unfinished) return {status_of(found)};
      if (end) return *end;
      programme_.read_scales();
    }
  }

  /// It is interior, and no variable has the default start, which tells nothing of its size.
  bool could_be_a_result() const {
    if (std::count(state_.at.z.begin(), state_.at.z.end(), 0.0) > 0) return false;
    for (const int j : indices(state_.of.rows)) {
      if (state_.of.rows[j].kind == row_kind::inequality && state_.at.values[j] >= 0) return false;
    }
    return true;
  }

  solver_state& state_;
  merged_programme programme_;
  bool simultaneous_;
  faipa_solver<Real> solver_;
  std::vector<double> x_, multipliers_;
};

template <std::same_as<faipa> Options>
std::unique_ptr<coordinator> make_coordinator(solver_state& state, const Options& options) {
  return std::make_unique<interior_method<decltype(options.tolerance)>>(state, options);
}

template <std::same_as<faipa> Options>
plan plan_of(const problem& /*p*/, const Options& options) {
  return {attempt_by("faipa", options)};
}

}  // namespace detail

template <std::same_as<faipa> Options>
std::unique_ptr<detail::nlp_solver> make_solver(const Options& options,
                                                const detail::programme_shape& shape) {
  detail::check_options(options);
  return std::make_unique<detail::faipa_solver<decltype(options.tolerance)>>(
      shape, detail::faipa_settings{options.memory, options.iterative, options.arc});
}

}  // namespace psi
