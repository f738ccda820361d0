#pragma once

/// Solves a partitioned QP by consensus ADMM (Boyd et al. 2011, section 7.2), so that the elements share
/// nothing but their copies' values (Stomberg, Engelmann and Faulwasser 2022). In an exchange each element
/// solves its own QP, with a multiplier and a quadratic penalty on each copy, and the copies' mean is the
/// next target.
///
/// The state is v = target + multiplier / penalty, by copy. In that form an exchange is one step of the
/// Douglas-Rachford iteration, which Anderson's method accelerates (Fu, Zhang and Boyd 2020).

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include <psi/decomposition/anderson.hpp>
#include <psi/decomposition/models/partitioned_qp.hpp>
#include <psi/execution/executor.hpp>

namespace psi::detail {

class consensus_solver final : public partitioned_qp_solver {
 public:
  consensus_solver(const partitioned_qp& qp, executor& exec, workspace& memory)
      : exec_(exec),
        agents_(qp.elements.size()),
        copies_(qp.columns),
        mixer_(qp.variables, qp.variables, whole_, memory),
        target_(qp.columns),
        mean_(qp.columns) {
    for (std::vector<double>* each : {&state_, &plain_, &residual_, &own_, &multipliers_})
      each->resize(qp.variables);
    for (const int k : qp.column) ++copies_[k];
    for (const int a : indices(agents_)) {
      const partitioned_qp::element& element = qp.elements[a];
      saddle_qp& own = agents_[a].qp;
      for (const int e : element.entries)
        own.pattern.push_back(
            {place(qp, element, qp.pattern[e].row), place(qp, element, qp.pattern[e].column)});
      for (const int i : range{0, element.slots.size()}) own.pattern.push_back({i, i});
      own.resize(element.slots.size(), element.rows.size());
    }
  }

  int solve(const partitioned_qp& qp, qp_change change, std::span<double> solution) override {
    const double accuracy = change == qp_change::slight ? correction_accuracy : relative_accuracy;
    if (change == qp_change::all) std::fill(mean_.begin(), mean_.end(), 0);
    restart(qp);
    bool extrapolated = false;
    double last_length = 0;
    for (int exchanges = 1;; ++exchanges) {
      const residual_norms left = exchange(qp, solution);
      const double length = mixer_.length(residual_.data());
      if (std::exchange(extrapolated, false) && !(length <= last_length) && exchanges < most_exchanges) {
        state_ = plain_;
        mixer_.clear();
        continue;
      }
      last_length = length;
      for (const int i : indices(state_)) state_[i] += residual_[i];
      const bool done =
          std::max(left.gap, left.drift) <= accuracy * left.step + rounding || exchanges >= most_exchanges;
      if (done || exchanges % balancing_period == 0) {
        keep_multipliers(qp);
        if (done) return std::copy(mean_.begin(), mean_.end(), solution.begin()), exchanges;
        if (balance(left)) {
          restart(qp);
          continue;
        }
      }
      extrapolated = extrapolate();
    }
  }

 private:
  /// An inexact step only slows the outer iteration, whose test does not rely on it.
  static constexpr double relative_accuracy = 3e-4, correction_accuracy = 1e-2;
  static constexpr double rounding = 1e-14;
  static constexpr int most_exchanges = 300;
  /// Residual balancing (Boyd et al. 2011, section 3.4.1). A change costs the acceleration its memory, so it
  /// is rare.
  static constexpr int balancing_period = 25;
  static constexpr double imbalance = 5, least_penalty = 1e-6, most_penalty = 1e6;

  struct agent {
    saddle_qp qp;
    sparse_qp_solver solver;
  };

  /// Largest magnitudes.
  struct residual_norms {
    double gap = 0, drift = 0, step = 0;
  };

  static int place(const partitioned_qp& qp, const partitioned_qp::element& element, int i) {
    return i < qp.variables ? i - element.slots.first
                            : i - qp.variables - element.rows.first + element.slots.size();
  }

  bool is_shared(const partitioned_qp& qp, int slot) const { return copies_[qp.column[slot]] > 1; }

  void average(const partitioned_qp& qp, std::span<const double> by_slot, std::span<double> mean) const {
    std::fill(mean.begin(), mean.end(), 0);
    for (const int i : indices(by_slot)) mean[qp.column[i]] += by_slot[i] / copies_[qp.column[i]];
  }

  void restart(const partitioned_qp& qp) {
    for (const int i : indices(state_))
      state_[i] = mean_[qp.column[i]] + multipliers_[i] / qp.gradient_unit[qp.column[i]] / penalty_;
    mixer_.clear();
  }

  /// In the user's units, in which they last from round to round.
  void keep_multipliers(const partitioned_qp& qp) {
    average(qp, state_, target_);
    for (const int i : indices(state_))
      multipliers_[i] = penalty_ * (state_[i] - target_[qp.column[i]]) * qp.gradient_unit[qp.column[i]];
  }

  void solve_own(const partitioned_qp& qp, int a, std::span<double> solution) {
    const partitioned_qp::element& element = qp.elements[a];
    saddle_qp& own = agents_[a].qp;
    std::copy_n(qp.values.begin() + element.entries.first, element.entries.size(), own.values.begin());
    for (const range among :
         {element.slots, range{qp.variables + element.rows.first, qp.variables + element.rows.last}}) {
      for (const int i : among) {
        own.linear[place(qp, element, i)] = qp.linear[i];
        own.lower[place(qp, element, i)] = qp.lower[i];
        own.upper[place(qp, element, i)] = qp.upper[i];
      }
    }
    for (int k = 0; const int i : element.slots) {
      const double penalty = is_shared(qp, i) ? penalty_ : 0;
      own.values[element.entries.size() + k] = penalty;
      own.linear[k++] += penalty * (state_[i] - 2 * target_[qp.column[i]]);
    }
    const std::span<const double> found = agents_[a].solver.solve(own);
    std::copy_n(found.begin(), own.variables, own_.begin() + element.slots.first);
    std::copy(found.begin() + own.variables, found.end(), solution.begin() + qp.columns + element.rows.first);
  }

  residual_norms exchange(const partitioned_qp& qp, std::span<double> solution) {
    average(qp, state_, target_);
    const auto work = [&](int first, int last, int /*worker*/) {
      for (const int a : range{first, last}) solve_own(qp, a, solution);
    };
    exec_.for_each(count(agents_), task(work), seconds_each_);
    average(qp, own_, mean_);
    residual_norms found;
    for (const int i : indices(state_)) {
      const int k = qp.column[i];
      found.step = std::max(found.step, std::abs(mean_[k]));
      if (!is_shared(qp, i)) continue;
      residual_[i] = own_[i] - target_[k];
      found.gap = std::max(found.gap, std::abs(own_[i] - mean_[k]));
      found.drift = std::max(found.drift, std::abs(mean_[k] - target_[k]));
    }
    return found;
  }

  /// False if the penalty stays.
  bool balance(const residual_norms& left) {
    constexpr double most_ratio = 100;  // So that the penalty changes at most tenfold.
    const double ratio = std::clamp(left.gap / left.drift, 1 / most_ratio, most_ratio);
    if (!(ratio > imbalance || ratio < 1 / imbalance)) return false;
    penalty_ = std::clamp(penalty_ * std::sqrt(ratio), least_penalty, most_penalty);
    return true;
  }

  bool extrapolate() {
    plain_ = state_;
    mixer_.remember(state_.data(), residual_.data());
    if (!mixer_.extrapolate(own_.data())) return false;
    for (const int i : indices(state_)) state_[i] += own_[i];
    return true;
  }

  executor& exec_;
  halo_exchange whole_{};
  std::vector<agent> agents_;
  std::vector<int> copies_;  // by column
  anderson mixer_;
  std::vector<double> target_, mean_;                                 // by column
  std::vector<double> state_, plain_, residual_, own_, multipliers_;  // by slot
  double penalty_ = 1, seconds_each_ = 0;
};

}  // namespace psi::detail
