#pragma once

/// The method of multipliers around a loop over the subproblems: figure 2.1 of the ALC toolbox's manual
/// (Tosserams et al. 2009), and algorithm 1 for ATC (Tosserams et al. 2006).

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <psi/decomposition/penalty/acceleration.hpp>
#include <psi/decomposition/penalty/balancing.hpp>
#include <psi/decomposition/penalty/stopping.hpp>
#include <psi/decomposition/penalty/weights.hpp>
#include <psi/decomposition/subproblems/sweeper.hpp>
#include <psi/options/choices.hpp>
#include <psi/termination/pole.hpp>
#include <psi/termination/progress_watch.hpp>

namespace psi::detail {

struct lagrangian_settings {
  struct weight_estimate {
    double alpha, typical_objective;
  };

  stopping tests{};
  std::optional<double> weight{}, multiplier{};
  std::optional<weight_estimate> estimate{};
  std::optional<weight_growth> growth{};  ///< Unset: balanced weights.
  bool with_multipliers = true;           ///< Without them it is the quadratic penalty method.
  bool accelerate = false;
  subproblem_solver solver{};
};

class augmented_lagrangian final : public coordinator {
 public:
  augmented_lagrangian(solver_state& state, schedule order, const lagrangian_settings& settings)
      : state_(state),
        settings_(settings),
        penalty_(state.of, state.memory),
        sweeper_(state, penalty_, std::move(order),
                 {.loose = balanced() && single_sweep(),
                  .raises_weights = balanced(),
                  .slacks_in_first = !balanced(),
                  .solver = settings.solver}),
        balancing_(state.at, state.test, penalty_, state.exec, state.memory),
        last_gaps_(state.memory.take(penalty_.rows.size())) {
    // Extrapolation needs the same map from one sweep to the next.
    const bool repeats = balanced() && single_sweep() && !sweeper_.order().random_state;
    if (settings.accelerate && repeats && count(state.of.entire().parts) > 1) {
      acceleration_.emplace(state.at, state.test.scales(), penalty_, sweeper_.order().turns(), state.memory);
    }
  }

  bool has_own_stopping_rule() const override { return !stops_on_residuals(); }

  ending run(bool resumed) override {
    if (!resumed) choose_penalty();
    if (state_.sweeps.used == 0) progress_ = progress_watch(state_.sweeps.limit);
    sweeper_.restart(resumed);
    balancing_.restart();
    if (settings_.estimate && !resumed) {
      if (const std::optional<ending> end = run_inner_loop(0)) return *end;
      estimate_weights(penalty_, state_.at, settings_.estimate->alpha, settings_.estimate->typical_objective);
    }
    if (acceleration_) acceleration_->restart();
    std::fill(last_gaps_.begin(), last_gaps_.end(), infinity);
    for (int outer = 0;; ++outer) {
      if (const std::optional<ending> end = run_inner_loop(outer)) {
        if (end->why == status::undefined && acceleration_ && acceleration_->abandon_trial()) continue;
        return *end;
      }
      if (settings_.tests.gaps_are_settled(penalty_, state_.at, state_.test.tolerance, last_gaps_)) break;
      damp();
      update_penalty();
    }
    sweeper_.finish();
    return {status::stalled};
  }

 private:
  /// A subproblem can touch a pole and be drawn back, so it takes two checks in a row.
  static constexpr int sweeps_between_pole_checks = 4;

  bool balanced() const { return !settings_.growth; }
  bool single_sweep() const { return settings_.tests.inner == inner_loop::none; }
  bool stops_on_residuals() const { return settings_.tests.rule == stopping_rule::residuals; }

  void choose_penalty() {
    const bool known = !settings_.multiplier && stops_on_residuals() && state_.test.recognises_solution();
    for (const int j : penalty_.rows) {
      penalty_.multipliers[j] = known ? state_.at.multipliers[j] : settings_.multiplier.value_or(0);
      penalty_.weights[j] = settings_.weight ? *settings_.weight / penalty_.given_scale(j)
                                             : scaled_weight(state_.at, state_.test.scales(), j);
    }
  }

  /// Returns a reason to end the whole run.
  std::optional<ending> run_inner_loop(int outer) {
    if (single_sweep()) return checked(sweeper_.sweep());
    return converge(count(sweeper_.order().nested_ends), outer);
  }

  /// Repeats the order up to its `depth`-th nested end, with the part before the previous end converging
  /// first.
  std::optional<ending> converge(int depth, int outer) {
    const std::vector<int>& ends = sweeper_.order().nested_ends;
    const int last = depth < count(ends) ? ends[depth] : count(sweeper_.order().order);
    for (double before = infinity;; damp()) {
      std::optional<ending> end = depth > 0 ? converge(depth - 1, outer) : std::nullopt;
      if (!end)
        end =
            checked(ends.empty() ? sweeper_.sweep() : sweeper_.pass({depth > 0 ? ends[depth - 1] : 0, last}));
      if (end) return end;
      // Once the gaps are what is most wrong, more sweeps at these multipliers are wasted.
      if (balanced() && state_.test.residuals().optimality() <= state_.test.residuals().primal())
        return std::nullopt;
      const double now = penalty_.relaxed_objective(state_.at);
      if (settings_.tests.inner_is_settled(std::exchange(before, now), now, state_.test.tolerance, outer))
        return std::nullopt;
    }
  }

  std::optional<ending> checked(const std::optional<ending>& end) {
    if (!stops_on_residuals() || !sweeper_.is_measured()) return end;
    if (state_.has_converged()) return ending{status::converged};
    return end || !balanced() ? end : diagnose();
  }

  /// The papers' rules for the weights run as they are written, without this.
  std::optional<ending> diagnose() {
    if (single_sweep() && progress_.is_stuck(state_.test.residuals().largest()))
      return ending{status::stalled, none, "The coordination has stopped making progress."};
    if (state_.sweeps.used % sweeps_between_pole_checks != 0) return std::nullopt;
    const bool at_pole =
        !state_.test.is_feasible() && state_.of.halo.any(find_pole(state_.at, state_.test.spare()) != none);
    return std::exchange(was_at_pole_, at_pole) && at_pole ? std::optional(ending{status::unbounded})
                                                           : std::nullopt;
  }

  /// The diagonal quadratic approximation (Ruszczynski 1995) moves only part of the way after a simultaneous
  /// sweep: 1 / n, where at most n variables meet in one coupling function. For links that is a half.
  void damp() {
    if (!sweeper_.order().simultaneous) return;
    const problem& p = state_.of;
    int meeting = 1;
    for (const problem::block& block : p.blocks)
      meeting = std::max(meeting, block.part == none && block.sum == nullptr ? block.inputs.size() : 1);
    const double share = 1 / p.halo.largest(meeting);
    for (const int i : indices(p.variables))
      state_.at.z[i] = std::lerp(sweeper_.before()[i], state_.at.z[i], share);
    state_.at.synchronise();
    for (const problem::block& block : p.blocks) {
      if (block.part == none) state_.at.evaluate(block);
    }
    penalty_.update_slacks(state_.at);
  }

  void update_penalty() {
    if (settings_.with_multipliers) penalty_.update_multipliers(state_.at);
    for (int k = 0; const int j : penalty_.rows) {
      const double gap = penalty_.gap(j, state_.at);
      const double last = std::exchange(last_gaps_[k++], gap);
      if (settings_.growth)
        settings_.growth->apply(penalty_, state_.at, state_.test.scales(), state_.test.tolerance, j, gap,
                                last);
    }
    if (!balanced()) return;
    bool reweighted = sweeper_.reweighted();
    if (acceleration_ && !reweighted && !acceleration_->accepts()) return;
    reweighted = balancing_.advance() || reweighted;
    if (acceleration_) reweighted ? acceleration_->restart() : acceleration_->extrapolate();
  }

  solver_state& state_;
  lagrangian_settings settings_;
  penalty penalty_;
  sweeper sweeper_;
  balancing balancing_;
  std::optional<acceleration> acceleration_;
  std::span<double> last_gaps_;
  progress_watch progress_;
  bool was_at_pole_ = false;
};

}  // namespace psi::detail
