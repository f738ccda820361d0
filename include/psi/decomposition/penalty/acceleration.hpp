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
#include <psi/scaling/problem_scales.hpp>

namespace psi::detail {

class acceleration {
 public:
  /// `turn` gives each part's place in the sweep; parts with the same turn see each other's old values.
  acceleration(iterate& at, const problem_scales& scales, penalty& relaxed, std::span<const int> turn,
               workspace& memory)
      : p_(*at.of),
        at_(at),
        scales_(scales),
        penalty_(relaxed),
        read_early_(find_read_early(p_, turn)),
        n_(count(read_early_) + count(relaxed.rows)),
        mixer_(n_, count(read_early_) + relaxed.counted, p_.halo, memory),
        by_variable_(memory.reserve(p_.variables.size())),
        only_linked_(memory.take<int>(by_variable_.size(), 1)) {
    for (std::span<double>* each : {&metric_, &input_, &image_, &residual_, &fallback_})
      *each = memory.reserve(n_);
    for (const problem::block& block : p_.blocks) {
      if (block.part != none || p_.is_link(block)) continue;
      for (const int k : block.inputs) only_linked_[p_.inputs[k]] = 0;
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
    const double length = mixer_.remember(image_.data(), residual_.data());
    if (on_trial_ && !(length <= reference_)) {
      retreat();
      return false;
    }
    if (on_trial_ && capped_) cap_ = std::min(2 * cap_, largest_cap);
    reference_ = length;
    return true;
  }

  /// Replaces an accepted state by the input of the next sweep.
  void extrapolate() {
    const double length = reference_;
    assign(fallback_, image_);
    assign(input_, image_);
    on_trial_ = mixer_.extrapolate(residual_.data());
    if (!on_trial_) return;
    const double distance = mixer_.length_of_move();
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
  /// A trust region on an extrapolation, in lengths of the residual. It doubles and quarters, as is usual.
  static constexpr double first_cap = 10, largest_cap = 1e6;

  void retreat() {
    cap_ = std::max(1.0, tried_ / 4);
    mixer_.clear();
    assign(input_, fallback_);
    write(input_);
    on_trial_ = false;
  }

  static std::vector<int> find_read_early(const problem& p, std::span<const int> turn) {
    std::vector<double> early(p.variables.size(), 0);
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
        if (shared_turn || block.sum != nullptr || p.entire_part(x.part) != first_part)
          early[p.inputs[k]] = 1;
      }
    }
    p.halo.reduce(p.halo.hubs, reduction::largest, [&](int i) -> double& { return early[i]; });
    std::vector<int> found;
    for (const int i : indices(early)) {
      if (early[i] != 0 && !p.variables[i].ghost) found.push_back(i);
    }
    return found;
  }

  /// A variable counts as w x and a multiplier as v / 2w: the norm in which the method is a contraction.
  void set_metric() {
    std::fill(by_variable_.begin(), by_variable_.end(), 0);
    for (int k = count(read_early_); const int j : penalty_.rows) {
      metric_[k++] = 0.5 / penalty_.weights[j];
    }
    for (const problem::block& block : p_.blocks) {
      if (block.couples()) add_to_metric(block);
    }
    p_.halo.reduce(p_.halo.hubs, reduction::sum, [&](int i) -> double& { return by_variable_[i]; });
    for (int k = 0; const int i : read_early_) {
      metric_[k++] = std::sqrt(by_variable_[i] > 0 ? by_variable_[i] : scales_.curvature[i]);
    }
  }

  void add_to_metric(const problem::block& block) {
    for (const int j : block.rows) {
      for (const int e : p_.rows[j].entries) {
        const double share =
            block.sum == nullptr ? 1 : block.sum->share_of_term(block.sum->total_at(p_.entries[e].slot));
        by_variable_[p_.entries[e].variable] += std::pow(penalty_.weights[j] * at_.partials[e], 2) / share;
      }
    }
  }

  void read(std::span<double> state) const {
    int k = 0;
    for (const int i : read_early_) state[k++] = at_.z[i];
    for (const int j : penalty_.rows) state[k++] = penalty_.multipliers[j];
    for (const int i : indices(state)) state[i] *= metric_[i];
  }

  /// A variable that a user's function reads stays inside its bounds.
  void write(std::span<double> state) {
    int k = 0;
    for (const int i : read_early_) {
      const double value = state[k] / metric_[k];
      at_.z[i] = only_linked_[i] != 0 ? value : at_.clipped(i, value);
      ++k;
    }
    for (const int j : penalty_.rows) {
      const double value = state[k] / metric_[k];
      penalty_.multipliers[j] = p_.rows[j].is_equality() ? value : std::max(0.0, value);
      ++k;
    }
    read(state);
  }

  const problem& p_;
  iterate& at_;
  const problem_scales& scales_;
  penalty& penalty_;
  std::vector<int> read_early_;
  int n_;
  anderson mixer_;
  std::span<double> metric_, input_, image_, residual_, fallback_, by_variable_;
  std::span<int> only_linked_;
  double reference_ = infinity;
  double cap_ = first_cap;
  double tried_ = 0;
  bool on_trial_ = false, capped_ = false;
};

}  // namespace psi::detail
