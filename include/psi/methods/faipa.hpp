#pragma once

/// FAIPA on the undivided problem. Every iterate satisfies the inequalities and bounds strictly, so a run
/// that is cut short still returns a design that respects them.
///
///   psi::solve(system, psi::faipa{});                       // FAIPA_MDO if there are states
///   psi::solve(system, psi::alc{.solver = psi::faipa{}});   // for the subproblems

#include <algorithm>
#include <concepts>
#include <memory>
#include <optional>
#include <vector>

#include <psi/decomposition/undivided/merged_programme.hpp>
#include <psi/methods/plan.hpp>
#include <psi/nlp/faipa/faipa_solver.hpp>
#include <psi/options/choices.hpp>

namespace psi {

struct faipa {
  double tolerance = 1e-6;
  int max_sweeps = 1000;   ///< A sweep is one iteration; those of phase 1 do not count.
  int memory = 0;          ///< Steps that the limited-memory model keeps. 0: the full matrix.
  bool iterative = false;  ///< Solves the internal systems by conjugate gradients.
  bool arc = true;         ///< Without it this is the feasible direction method, FDIPA.
  bool nested = false;     ///< Converges the states at each design, and not along with it.

  // Not part of the public interface.
  constexpr subproblem_solver::settings packed() const { return {memory, iterative ? 1 : 0, arc ? 1 : 0}; }
  static constexpr faipa unpacked(const subproblem_solver::settings& from) {
    return {.memory = from[0], .iterative = from[1] != 0, .arc = from[2] != 0};
  }
};

namespace detail {

inline void check_options(const faipa& options) {
  require_limits("faipa", options.tolerance, options.max_sweeps);
  require_option(options.memory >= 0 && options.memory <= 1000, "faipa", "memory", options.memory,
                 "from 0 to 1000");
}

template <std::floating_point Real>
class interior_method final : public coordinator {
 public:
  interior_method(solver_state& run, const faipa& options)
      : run_(run),
        programme_(run, options.memory > 0 && options.iterative),
        simultaneous_(!options.nested && programme_.has_states()),
        solver_(programme_.shape(), {options.memory, options.iterative, options.arc}),
        x_(programme_.shape().variables),
        multipliers_(programme_.shape().constraints) {
    programme_.solve_states_simultaneously(simultaneous_);
  }

  ending run(bool resumed) override {
    const ending end = attempt(resumed);
    const bool jammed = end.why == status::infeasible || end.why == status::no_interior ||
                        (end.why == status::stalled && run_.latest.primal() > run_.tolerance);
    return jammed && run_.may_go_on() && restores() ? attempt(false) : end;
  }

 private:
  ending attempt(bool resumed) {
    programme_.solve_states_simultaneously(simultaneous_);
    const ending end = iterate(resumed);
    programme_.solve_states_simultaneously(false);
    if (!simultaneous_ || end.why == status::undefined) return end;
    // The test that counts is on states that have converged.
    if (!run_.at.refresh()) return {status::undefined};
    run_.assess();
    if (!run_.history.empty()) run_.amend_history();
    return end;
  }

  bool restores() {
    programme_.read_start(x_);
    programme_.read_scales();
    const bool moved = solver_.restore(programme_, x_);
    run_.assess();
    return moved;
  }

  ending iterate(bool resumed) {
    if (could_be_a_result() && run_.recognise_solution() && run_.optimal() &&
        programme_.state_defect() <= 0.1 * run_.tolerance) {
      return {status::converged};
    }
    programme_.read_start(x_);
    programme_.read_scales();
    nlp_status found = solver_.begin(programme_, x_, multipliers_, resumed);
    if (found == nlp_status::undefined) return {status::undefined};
    if (found != nlp_status::unfinished) {
      programme_.write_multipliers(multipliers_);
      run_.assess();
      return {status_of(found)};
    }
    while (true) {
      found = solver_.iteration().step(programme_);
      if (found == nlp_status::undefined) return {status::undefined};
      programme_.write_multipliers(solver_.iteration().multipliers());
      const std::optional<ending> end = run_.finish_sweep();
      if (solver_.iteration().defect() <= 0.1 * run_.tolerance && run_.finished()) return {status::converged};
      if (found != nlp_status::unfinished) return {status_of(found)};
      if (end) return *end;
      programme_.read_scales();
    }
  }

  /// It is interior, and no variable has the default start, which tells nothing of its size.
  bool could_be_a_result() const {
    if (std::count(run_.at.z.begin(), run_.at.z.end(), 0.0) > 0) return false;
    for (const int j : indices(run_.of.rows)) {
      if (run_.of.rows[j].kind == row_kind::inequality && run_.at.values[j] >= 0) return false;
    }
    return true;
  }

  solver_state& run_;
  merged_programme programme_;
  bool simultaneous_;
  faipa_solver<Real> solver_;
  std::vector<double> x_, multipliers_;
};

template <std::same_as<faipa> Options>
std::unique_ptr<coordinator> make_coordinator(solver_state& run, const Options& options) {
  return std::make_unique<interior_method<decltype(options.tolerance)>>(run, options);
}

template <std::same_as<faipa> Options>
plan plan_of(const problem& /*p*/, const Options& options) {
  return {attempt_by("faipa", options)};
}

}  // namespace detail

/// Not part of the public interface.
template <std::same_as<faipa> Options>
std::unique_ptr<detail::nlp_solver> make_solver(const Options& options,
                                                const detail::programme_shape& shape) {
  detail::check_options(options);
  return std::make_unique<detail::faipa_solver<decltype(options.tolerance)>>(
      shape, detail::faipa_settings{options.memory, options.iterative, options.arc});
}

}  // namespace psi
