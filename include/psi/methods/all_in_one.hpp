#pragma once

/// SQP on the undivided problem, run again with fresh scales until the termination test is met.

#include <concepts>
#include <memory>
#include <optional>

#include <psi/decomposition/merged_programme.hpp>
#include <psi/methods/interior_point.hpp>
#include <psi/methods/plan.hpp>
#include <psi/nlp/sqp/sqp.hpp>
#include <psi/options/all_in_one.hpp>
#include <psi/termination/stall_watch.hpp>

namespace psi::detail {

class undivided final : public coordinator {
 public:
  explicit undivided(solver_state& state)
      : state_(state),
        programme_(state.at, state.test.scales(), state.memory),
        solver_(programme_.shape().variables, programme_.shape().constraints, state.memory),
        memory_(programme_.shape().variables, programme_.shape().constraints, state.memory) {}

  ending run(bool resumed) override {
    programme_.read_start(memory_.x);
    memory_.has_model = memory_.has_model && resumed;
    stall_watch stall;
    for (int failures = 0;;) {
      programme_.read_scales();
      const nlp_status found = solver_.solve(programme_, memory_, inner_tolerance(state_.test.tolerance));
      if (found == nlp_status::undefined) return {status::undefined};
      programme_.write_multipliers(memory_.multipliers);
      const std::optional<ending> end = state_.finish_sweep();
      if (state_.has_converged()) return {status::converged};
      failures = found == nlp_status::infeasible ? failures + 1 : 0;
      if (failures == most_failures) return {status::infeasible};
      if (found == nlp_status::unbounded) return {status::unbounded};
      if (end) return *end;
      if (stall.stalled(state_.test.residuals().largest(), state_.at.objective(),
                        found == nlp_status::unfinished))
        return {status::stalled};
    }
  }

 private:
  static constexpr int most_failures = 3;  ///< Fresh scales can show a way to the feasible set.

  solver_state& state_;
  merged_programme programme_;
  sqp_solver solver_;
  sqp_memory memory_;
};

template <std::same_as<all_in_one> Options>
std::unique_ptr<coordinator> make_coordinator(solver_state& state, const Options& /*options*/) {
  return std::make_unique<undivided>(state);
}

template <std::same_as<all_in_one> Options>
plan plan_of(const problem& p, const Options& options) {
  // Up to here the dense SQP ends within seconds, and it needs fewer calls.
  constexpr int most_dense = 500;
  int variables = 0;
  for (const int i : indices(p.variables)) variables += p.first_copy(i) == i ? 1 : 0;
  int constraints = 0;
  for (const problem::row& row : p.rows)
    constraints += row.is_constraint() && row.kind != row_kind::link ? 1 : 0;
  if (variables > most_dense || constraints > 2 * most_dense) {
    plan sparse = plan_of(p, interior_point{.max_sweeps = options.max_sweeps});
    sparse[0].method = "all_in_one";
    return sparse;
  }
  return {{"all_in_one", options.max_sweeps,
           [options](solver_state& state) { return make_coordinator(state, options); }}};
}

}  // namespace psi::detail
