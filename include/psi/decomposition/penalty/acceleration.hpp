#pragma once

/// Speeds up the alternating direction method. One sweep and one multiplier update map the multipliers, and
/// the variables that a subproblem reads before their owner has run, to new ones. Those are all that is
/// extrapolated.

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include <psi/decomposition/anderson.hpp>
#include <psi/decomposition/penalty/penalty.hpp>
#include <psi/decomposition/solver_state.hpp>

namespace psi::detail {

class acceleration {
 public:
  /// `turn` gives each part's place in the sweep; parts with the same turn see each other's old values.
  acceleration(solver_state& run, penalty& relaxed, std::span<const int> turn)
      : run_(run),
        penalty_(relaxed),
        read_early_(find_read_early(run.of, turn)),
        n_(count(read_early_) + count(relaxed.rows)),
        mixer_(n_, count(read_early_) + relaxed.counted, run.of.halo, run.memory),
        by_variable_(run.memory.reserve(run.of.variables.size())),
        only_linked_(run.memory.take<int>(by_variable_.size(), 1)) {
    for (std::span<double>* each : {&metric_, &input_, &image_, &residual_, &fallback_})
      *each = run.memory.reserve(n_);
    for (const problem::block& block : run.of.blocks) {
      if (block.part != none || run.of.is_link(block)) continue;
      for (const int k : block.inputs) only_linked_[run.of.inputs[k]] = 0;
    }
  }

  /// Starts afresh from the present state, as is needed after a change of weights.
  void restart() {
    set_metric();
    mixer_.clear();
    read(input_);
    on_trial_ = false;
    reference_ = infinity;
  }

  /// Looks at the state after a sweep and an update. If that sweep started from an extrapolation that made
  /// things worse, it goes back to the state before and returns false.
  bool accepts() {
    read(image_);
    for (int i = 0; i < n_; ++i) residual_[i] = image_[i] - input_[i];
    const double length = mixer_.length(residual_.data());
    if (on_trial_ && !(length <= reference_)) {
      retreat();
      return false;
    }
    if (on_trial_ && capped_) cap_ = std::min(2 * cap_, 1e6);
    reference_ = length;
    return true;
  }

  /// Replaces an accepted state by the input of the next sweep.
  void extrapolate() {
    const double length = reference_;
    assign(fallback_, image_);
    mixer_.remember(image_.data(), residual_.data());
    assign(input_, image_);
    on_trial_ = mixer_.extrapolate(residual_.data());
    if (!on_trial_) return;
    const double distance = mixer_.length(residual_.data());
    capped_ = distance > cap_ * length;
    tried_ = std::min(cap_, distance / length);
    add_scaled(n_, capped_ ? cap_ * length / distance : 1, residual_.data(), input_.data());
    write(input_);
  }

  /// Goes back to the last state that was not extrapolated. False if the present one was not.
  bool abandon_trial() {
    if (!on_trial_) return false;
    retreat();
    return true;
  }

 private:
  void retreat() {
    cap_ = std::max(1.0, 0.25 * tried_);
    mixer_.clear();
    assign(input_, fallback_);
    write(input_);
    on_trial_ = false;
  }

  static std::vector<int> find_read_early(const problem& p, std::span<const int> turn) {
    std::vector<int> early(p.variables.size(), 0);
    for (const problem::block& block : p.blocks) {
      if (block.part != none) continue;
      int first_turn = count(turn);
      int first_part = none;
      bool shared_turn = false;
      for (const int k : block.inputs) {
        const int part = p.entire_part(p.variables[p.inputs[k]].part);
        if (turn[part] == first_turn && part != first_part) shared_turn = true;
        if (turn[part] >= first_turn) continue;
        first_turn = turn[part];
        first_part = part;
        shared_turn = false;
      }
      for (const int k : block.inputs) {
        const problem::variable& x = p.variables[p.inputs[k]];
        if (!x.ghost && (shared_turn || block.sum != nullptr || p.entire_part(x.part) != first_part))
          early[p.inputs[k]] = 1;
      }
    }
    std::vector<int> found;
    for (const int i : indices(early)) {
      if (early[i] != 0) found.push_back(i);
    }
    return found;
  }

  /// A variable counts as w x and a multiplier as v / 2w: the norm in which the method is a contraction.
  void set_metric() {
    const problem& p = run_.of;
    std::fill(by_variable_.begin(), by_variable_.end(), 0);
    for (int at = count(read_early_); const int j : penalty_.rows) {
      metric_[at++] = 0.5 / penalty_.weights[j];
    }
    for (const problem::block& block : p.blocks) {
      if (block.couples()) add_to_metric(block);
    }
    for (int at = 0; const int i : read_early_) {
      metric_[at++] = std::sqrt(by_variable_[i] > 0 ? by_variable_[i] : run_.scales.curvature[i]);
    }
  }

  void add_to_metric(const problem::block& block) {
    const problem& p = run_.of;
    for (const int j : block.rows) {
      for (const int e : p.rows[j].entries) {
        const double share =
            block.sum == nullptr ? 1 : block.sum->share_of_term(block.sum->total_at(p.entries[e].slot));
        by_variable_[p.entries[e].variable] += std::pow(penalty_.weights[j] * run_.at.partials[e], 2) / share;
      }
    }
  }

  void read(std::span<double> state) const {
    int at = 0;
    for (const int i : read_early_) state[at++] = run_.at.z[i];
    for (const int j : penalty_.rows) state[at++] = penalty_.multipliers[j];
    for (const int k : indices(state)) state[k] *= metric_[k];
  }

  /// A variable that a user's function reads stays inside its bounds.
  void write(std::span<double> state) {
    int at = 0;
    for (const int i : read_early_) {
      const double value = state[at] / metric_[at];
      run_.at.z[i] = only_linked_[i] != 0 ? value : run_.at.clipped(i, value);
      ++at;
    }
    for (const int j : penalty_.rows) {
      const double value = state[at] / metric_[at];
      penalty_.multipliers[j] = run_.of.rows[j].is_equality() ? value : std::max(0.0, value);
      ++at;
    }
    read(state);
  }

  solver_state& run_;
  penalty& penalty_;
  std::vector<int> read_early_;
  int n_;
  anderson mixer_;
  std::span<double> metric_, input_, image_, residual_, fallback_, by_variable_;
  std::span<int> only_linked_;
  double reference_ = infinity;
  double cap_ = 10;  // on an extrapolation, in lengths of the residual
  double tried_ = 0;
  bool on_trial_ = false, capped_ = false;
};

}  // namespace psi::detail
