#pragma once

/// The interior-point method on the undivided problem. A sweep is one iteration.

#include <algorithm>
#include <concepts>
#include <memory>
#include <optional>
#include <vector>

#include <psi/decomposition/subproblems/nested.hpp>
#include <psi/methods/plan.hpp>
#include <psi/nlp/interior_point/interior_point_solver.hpp>
#include <psi/options/interior_point.hpp>
#include <psi/problem/undivided/merged_sparse_programme.hpp>

namespace psi::detail {

class interior_point_method final : public coordinator {
 public:
  explicit interior_point_method(solver_state& state)
      : state_(state),
        programme_(state.test.undivided().programme),
        solver_(programme_, state.test.undivided().kkt),
        multipliers_(programme_.row_of.size()) {}

  ending run(bool resumed) override {
    const bool known = resumed || state_.test.recognises_solution();
    if (known && state_.test.is_met()) return {status::converged};
    if (!solver_.begin(start(known))) return {status::undefined};
    while (true) {
      const nlp_status found = solver_.step();
      if (found == nlp_status::undefined) return {status::undefined};
      const bool measured = found != nlp_status::unfinished || is_near_the_end() || is_overdue();
      if (measured) write_multipliers();
      const std::optional<ending> end =
          measured ? state_.finish_sweep() : state_.finish_sweep(own_residuals());

      if (measured && state_.has_converged()) return {status::converged};
      if (!end && measured && rescales(found)) continue;
      if (found != nlp_status::unfinished) return {status_of(found)};
      if (!end) continue;
      write_multipliers();
      state_.test.measure();
      state_.amend_history();
      return *end;
    }
  }

 private:
  /// The termination test takes as long as a factorisation. So it waits until the solver's own errors are
  /// within this many tolerances.
  static constexpr double near_the_end = 1e3;
  static constexpr int usual_sweeps = 100;

  /// After a longer step, as a share of the sizes, small errors may be those of a narrow valley's floor.
  static constexpr double settled_step = 1e-2;

  /// The test's residuals are this many times the solver's own only when its scales no longer fit. The
  /// restarts can mend scales that are wrong by 1e100. A stall seldom has that cause, and gets fewer.
  static constexpr double disagreement = 1e6;
  static constexpr int most_restarts = 17, most_after_stalls = 3;

  /// The solver keeps the scales of its start. If it stalls in those, or the termination test disagrees with
  /// it, it begins again with the scales of this point.
  bool rescales(nlp_status found) {
    const double own = std::max(own_residuals().feasibility, own_residuals().optimality);
    const double tested = state_.test.residuals().largest();
    const bool is_near = tested <= near_the_end * state_.test.tolerance;
    const bool disagrees = found == nlp_status::unfinished && !is_near && tested > disagreement * own;
    return (disagrees || found == nlp_status::stalled) &&
           restarts_++ < (disagrees ? most_restarts : most_after_stalls) && solver_.begin(start(is_near));
  }

  barrier_start start(bool warm) {
    const problem_scales& scales = state_.test.scales();
    const problem& p = state_.of;
    // A variable without a start, or one that a response fills in, may be near zero by chance.
    const auto size = [&](int i) { return p.variables[i].start != 0 ? scales.size[i] : scales.widest(i); };
    barrier_start found{programme_.read_start(), programme_.by_column(size)};
    for (const int k : indices(found.size))
      found.size[k] = std::min(found.size[k], programme_.upper[k] - programme_.lower[k]);
    found.objective_scale = std::ranges::max(scales.objective_scale);
    if (!warm) return found;
    for (const int j : programme_.row_of) found.multipliers.push_back(state_.at.multipliers[j]);
    found.error = state_.test.residuals().largest();
    return found;
  }

  psi::residuals own_residuals() const {
    return {0, solver_.errors().primal, solver_.errors().at(0) / largest_derivative};
  }

  /// A run that is far longer than usual is reviewed, as those of other methods are.
  bool is_overdue() const {
    return state_.sweeps.used + 1 == state_.sweeps.next_review && state_.sweeps.used > usual_sweeps;
  }

  bool is_near_the_end() const {
    if (state_.of.is_noisy()) return !solver_.is_restoring();
    return !solver_.is_restoring() && solver_.moved_less_than(settled_step) &&
           std::max(own_residuals().feasibility, own_residuals().optimality) <=
               near_the_end * state_.test.tolerance;
  }

  void write_multipliers() {
    solver_.read_multipliers(multipliers_);
    programme_.write_multipliers(multipliers_, state_.test.scales().gradient_scale);
  }

  solver_state& state_;
  merged_sparse_programme& programme_;
  interior_point_solver solver_;
  std::vector<double> multipliers_;
  int restarts_ = 0;
};

/// Every rank has the whole problem, and makes its share of the calls.
template <std::same_as<interior_point> Options>
plan plan_of(const problem& /*p*/, const Options& options) {
  return {{"interior_point", options.max_sweeps, [](solver_state& state) -> std::unique_ptr<coordinator> {
             return std::make_unique<interior_point_method>(state);
           }}};
}

template <std::same_as<interior_point> Options>
std::unique_ptr<subsystem_solver> make_sparse_solver(const surroundings& around, const subproblem& sub) {
  const problem& p = *around.at.of;
  const Options options;
  return std::make_unique<nested>(
      around, sub, p.parts[p.variables[sub.variables.first].part].instance, options.tolerance,
      options.max_sweeps, [](solver_state& inner) { return std::make_unique<interior_point_method>(inner); });
}

}  // namespace psi::detail
