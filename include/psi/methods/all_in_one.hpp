#pragma once

/// Merges the linked copies and solves the undivided problem by SQP. It is how a partition is checked:
///
///   auto whole = psi::solve(system, psi::all_in_one{});

#include <concepts>
#include <memory>
#include <optional>

#include <psi/decomposition/stall_watch.hpp>
#include <psi/decomposition/undivided/merged_programme.hpp>
#include <psi/methods/plan.hpp>
#include <psi/nlp/sqp/sqp.hpp>
#include <psi/options/choices.hpp>

namespace psi {

struct all_in_one {
  double tolerance = 1e-6;
  /// A sweep is one run of the solver. Another follows, with fresh scales, if it falls short.
  int max_sweeps = 1000;
};

namespace detail {

inline void check_options(const all_in_one& options) {
  require_limits("all_in_one", options.tolerance, options.max_sweeps);
}

class undivided final : public coordinator {
 public:
  explicit undivided(solver_state& run)
      : run_(run),
        programme_(run),
        solver_(programme_.shape().variables, programme_.shape().constraints, run.memory),
        memory_(programme_.shape().variables, programme_.shape().constraints, run.memory) {}

  ending run(bool resumed) override {
    programme_.read_start(memory_.x);
    memory_.has_model = memory_.has_model && resumed;
    stall_watch stall;
    for (int failures = 0;;) {
      programme_.read_scales();
      const nlp_status found = solver_.solve(programme_, memory_, run_.subproblem_tolerance());
      if (found == nlp_status::undefined) return {status::undefined};
      programme_.write_multipliers(memory_.multipliers);
      const std::optional<ending> end = run_.finish_sweep();
      if (run_.finished()) return {status::converged};
      failures = found == nlp_status::infeasible ? failures + 1 : 0;
      if (failures == 3) return {status::infeasible};
      if (found == nlp_status::unbounded) return {status::unbounded};
      if (end) return *end;
      if (stall.stalled(run_, found == nlp_status::unfinished)) return {status::stalled};
    }
  }

 private:
  solver_state& run_;
  merged_programme programme_;
  sqp_solver solver_;
  sqp_memory memory_;
};

template <std::same_as<all_in_one> Options>
std::unique_ptr<coordinator> make_coordinator(solver_state& run, const Options& /*options*/) {
  return std::make_unique<undivided>(run);
}

template <std::same_as<all_in_one> Options>
plan plan_of(const problem& /*p*/, const Options& options) {
  return {attempt_by("all_in_one", options)};
}

}  // namespace detail
}  // namespace psi
