#pragma once

/// Solves the subproblems in turn under fixed penalties, and has each sweep measured.

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <psi/decomposition/penalty/penalty.hpp>
#include <psi/decomposition/solver_state.hpp>
#include <psi/decomposition/subproblems/schedule.hpp>
#include <psi/decomposition/subproblems/stages.hpp>
#include <psi/decomposition/subproblems/subproblems.hpp>
#include <psi/options/subproblem_solver.hpp>
#include <psi/termination/stall_watch.hpp>

namespace psi::detail {

struct sweep_settings {
  bool loose = false;            ///< Solves subproblems only as well as the present residuals deserve.
  bool raises_weights = false;   ///< Raises the weights of a subproblem that runs away from its neighbours.
  bool slacks_in_first = false;  ///< Only the first subproblem moves the slacks, as in the ALC toolbox.
  subproblem_solver solver{};
};

class sweeper {
 public:
  sweeper(solver_state& state, penalty& relaxed, schedule order, sweep_settings settings)
      : state_(state),
        penalty_(relaxed),
        subproblems_(state.at, state.test.scales(), relaxed, settings.solver, state.exec.workers(),
                     state.memory),
        schedule_(std::move(order)),
        settings_(settings),
        before_(state.memory.take(schedule_.simultaneous ? state.at.z.size() : 0)),
        stages_(state.of),
        reports_(state.of.parts.size()) {
    stages_.cut(schedule_, settings_.slacks_in_first);
    for (const problem::block& block : state.of.blocks) {
      bool has_ghost = false;
      for (const int k : block.inputs) has_ghost = has_ghost || state.of.variables[state.of.inputs[k]].ghost;
      if (has_ghost && state.of.hub_of(block) == none) in_halo_.push_back(&block);
      if (block.is_shared_sum()) sums_.push_back(&block);
      coupled_ = coupled_ || block.couples();
    }
    coupled_ = state.of.halo.any(coupled_);
    has_sums_ = state.of.halo.any(!sums_.empty());
  }

  const schedule& order() const { return schedule_; }

  /// The point from which the last simultaneous sweep started.
  std::span<const double> before() const { return before_; }

  void restart(bool resumed) {
    subproblems_.adopt_iterate(resumed);
    penalty_.update_slacks(state_.at);
    stall_ = {};
    solves_ = 0;
  }

  /// Whether a subproblem has raised its weights since this was last asked.
  bool reweighted() { return std::exchange(reweighted_, false); }

  /// Returns the reason to stop, unless that is convergence.
  std::optional<ending> sweep() {
    schedule_.shuffle();
    if (schedule_.random_state) stages_.cut(schedule_, settings_.slacks_in_first);
    return pass(indices(schedule_.order));
  }

  /// Solves the subproblems at some places of the order. As many solves as there are parts count as a sweep.
  std::optional<ending> pass(range places) {
    if (std::exchange(is_measured_, false)) unfinished_ = false;
    state_.at.synchronise();
    subproblems_.take_totals();
    if (schedule_.simultaneous) assign(before_, state_.at.z);
    std::optional<ending> end;
    for (const stages::stage& each : stages_.within(places)) {
      const std::optional<ending> failure = solve(each);
      if (failure && failure->why == status::undefined) return failure;
      if (!end) end = failure;
    }
    if (!complete_iterate()) return ending{status::undefined};
    if (!settings_.slacks_in_first || schedule_.simultaneous) penalty_.update_slacks(state_.at);
    solves_ += places.size();
    if (solves_ < count(schedule_.order) && !end) return std::nullopt;
    solves_ = std::max(0, solves_ - count(schedule_.order));
    const std::optional<ending> limit = finish_sweep();
    return end ? end : limit ? limit : diagnose();
  }

  /// Whether the last measurement is of the present iterate.
  bool is_measured() const { return is_measured_; }

  /// Counts and measures a part of a sweep with which a run ends.
  void finish() {
    if (!is_measured_) finish_sweep();
  }

 private:
  /// A subproblem's tolerance, as a share of the residuals (Eckstein and Bertsekas 1992 allow summable
  /// errors).
  static constexpr double loose_share = 3e-3;
  /// A subproblem that opens a gap of this many units has run away. Each raise multiplies its penalty by
  /// nine.
  static constexpr double runaway_gap = 3, weight_step = 3;
  static constexpr int most_raises = 10;
  static constexpr double diverging_multiplier = 1e13;  ///< Beside it the objective is rounding.

  std::optional<ending> finish_sweep() {
    penalty_.estimate_multipliers(state_.at);
    is_measured_ = true;
    diverging_ = has_diverging_multiplier() ? 1 : 0;
    state_.of.halo.post(diverging_, reduction::largest);
    return state_.finish_sweep();
  }

  /// How one solve went.
  struct report {
    nlp_status found = nlp_status::solved;
    bool reweighted = false;
  };

  std::optional<ending> solve(const stages::stage& stage) {
    const auto work = [&](int first, int last, int worker_index) {
      for (const int k : range{stage.own.first + first, stage.own.first + last}) {
        const int part = stages_.turns[k].part;
        const bool moves_slacks = !settings_.slacks_in_first || schedule_.order[stages_.turns[k].place] == 0;
        reports_[k] = settings_.raises_weights ? solve_near_neighbours(part, worker_index, moves_slacks)
                                               : report{solve_once(part, worker_index, moves_slacks)};
        if (!schedule_.simultaneous || reports_[k].found == nlp_status::undefined) continue;
        for (const int i : state_.of.parts[part].variables) state_.at.z[i] = before_[i];
      }
    };
    const auto is_due = [&](int part) { return stages_.is_in(stage, part); };
    if (stage.has_hub) subproblems_.links_to_hubs().condense(state_.at, is_due);
    state_.exec.for_each(stage.own.size(), task(work), seconds_each_);
    subproblems_.count_evaluations();
    const std::optional<ending> end = trade_reports(stage);
    if (schedule_.simultaneous) return end;
    if (stage.has_hub) subproblems_.links_to_hubs().evaluate_links(state_.at, is_due);
    for (const problem::block* each : in_halo_) state_.at.refresh(*each);
    if (settings_.slacks_in_first && schedule_.order[stage.places.first] == 0 &&
        !(end && end->why == status::undefined)) {
      for (const problem::block* each : sums_) state_.at.evaluate(*each);
      penalty_.update_slacks(state_.at);
    }
    return end;
  }

  /// The failure that comes first in the order, on any rank. An undefined function goes before all others.
  /// The ranks synchronise in the same meeting.
  std::optional<ending> trade_reports(const stages::stage& stage) {
    constexpr int statuses = 16;
    const double places = count(schedule_.order);
    std::array<double, 3> most{};
    auto& [urgency, unfinished, reweighted] = most;
    for (const int k : stage.own) {
      const auto [place, part] = stages_.turns[k];
      const nlp_status found = reports_[k].found;
      if (found == nlp_status::unfinished) unfinished = 1;
      if (reports_[k].reweighted) reweighted = 1;
      const bool fatal = found == nlp_status::undefined || found == nlp_status::unbounded ||
                         found == nlp_status::no_interior;
      if (!fatal && !subproblems_.keeps_failing(part)) continue;
      const double priority = (found == nlp_status::undefined ? 2 : 1) * places - place;
      urgency = std::max(urgency, statuses * priority + static_cast<int>(status_of(found)));
    }
    state_.of.halo.post(most, reduction::largest);
    state_.at.synchronise();
    unfinished_ = unfinished_ || unfinished > 0;
    reweighted_ = reweighted_ || reweighted > 0;
    if (reweighted > 0) {
      state_.of.halo.post_rows(penalty_.weights);
      subproblems_.links_to_hubs().pass_on_weights();
    }
    if (urgency == 0) return std::nullopt;
    const int place = static_cast<int>(std::fmod(2 * places - std::floor(urgency / statuses), places));
    ending end{static_cast<status>(std::fmod(urgency, statuses)), schedule_.order[place]};
    for (const int k : stage.own) {
      if (stages_.turns[k].place == place) end.advice = subproblems_.solver_failure(stages_.turns[k].part);
    }
    return end;
  }

  /// Evaluates the coupling functions that no subproblem has left at the present point.
  bool complete_iterate() {
    bool defined = true;
    if (schedule_.simultaneous) {
      subproblems_.publish();
      state_.at.synchronise();
      for (const problem::block& block : state_.of.blocks)
        defined = (block.part != none || state_.at.refresh(block)) && defined;
    } else {
      if (!has_sums_) return true;
      for (const problem::block* each : sums_) defined = state_.at.refresh(*each) && defined;
    }
    return state_.of.halo.all(defined);
  }

  nlp_status solve_once(int part, int worker_index, bool moves_slacks) {
    const double tight = inner_tolerance(state_.test.tolerance);
    const bool loose = settings_.loose && coupled_;
    const double tolerance =
        loose ? std::max(tight, loose_share * std::min(1.0, state_.test.residuals().largest())) : tight;
    return subproblems_.solve(part, worker_index, tolerance, moves_slacks);
  }

  /// The widest gap of a part's relaxed rows, in the units of the last measurement.
  double widest_gap(int part) const {
    double widest = 0;
    subproblems_.for_each_relaxed_row(part, [&](int j) {
      const double unit = state_.test.scales().unit[j];
      if (unit > 0) widest = std::max(widest, state_.of.rows[j].violation(state_.at.values[j]) / unit);
    });
    for (const hubs::parabola& each : subproblems_.parabolas_of(part))
      widest = std::max(widest, std::abs(each.gap(state_.at.z)) / state_.test.scales().size[each.variable]);
    return widest;
  }

  /// A nonconvex objective can outweigh a low penalty, and the subproblem then leaves for a far bound or for
  /// infinity. If no weight holds it, or only one that breaks its own constraints, then those make the gap,
  /// and the weights go back.
  report solve_near_neighbours(int part, int worker_index, bool moves_slacks) {
    const double allowed = std::max(runaway_gap, 2 * widest_gap(part));
    nlp_status found = solve_once(part, worker_index, moves_slacks);
    if (found == nlp_status::undefined) return {found};
    const auto retry = [&](double factor) {
      subproblems_.for_each_relaxed_row(part, [&](int j) { penalty_.weights[j] *= factor; });
      for (hubs::parabola& each : subproblems_.parabolas_of(part)) each.multiply_weights(factor);
      subproblems_.undo(part, worker_index);
      found = solve_once(part, worker_index, moves_slacks);
    };
    int raises = 0;
    const auto gave_way = [&] { return found == nlp_status::infeasible; };
    for (; raises < most_raises && widest_gap(part) > allowed && !gave_way(); ++raises) retry(weight_step);
    if ((widest_gap(part) <= allowed && !gave_way()) || raises == 0) return {found, raises > 0};
    retry(std::pow(weight_step, -raises));
    return {found};
  }

  /// By the scales of the last measurement.
  bool has_diverging_multiplier() const {
    return std::any_of(penalty_.rows.begin(), penalty_.rows.end(), [&](int j) {
      const double unit = state_.test.scales().unit[j];
      const bool open = state_.of.rows[j].violation(state_.at.values[j]) > state_.test.tolerance * unit;
      return open && std::abs(penalty_.multipliers[j]) * unit >
                         diverging_multiplier * state_.test.scales().objective_scale_of_row(j);
    });
  }

  /// Recognises a run that cannot end well.
  std::optional<ending> diagnose() {
    if (diverging_ > 0) return ending{status::infeasible};
    if (!coupled_ &&
        stall_.stalled(state_.test.residuals().largest(), state_.test.scales().objective(), unfinished_))
      return ending{status::stalled};
    return std::nullopt;
  }

  solver_state& state_;
  penalty& penalty_;
  subproblems subproblems_;
  schedule schedule_;
  sweep_settings settings_;
  std::span<double> before_;
  stages stages_;
  std::vector<report> reports_;  // by turn
  std::vector<const problem::block*> in_halo_, sums_;
  double seconds_each_ = 0;
  stall_watch stall_;
  int solves_ = 0;
  double diverging_ = 0;  // 1 if a multiplier is, on any rank
  bool has_sums_ = false, coupled_ = false, reweighted_ = false, unfinished_ = false, is_measured_ = true;
};

}  // namespace psi::detail
