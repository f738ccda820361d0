#pragma once

/// The method of multipliers around a loop over the subproblems (Tosserams et al. 2009, figure 2.1).

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include <psi/coordination/acceleration.hpp>
#include <psi/coordination/balancing.hpp>
#include <psi/coordination/options.hpp>
#include <psi/coordination/sweeper.hpp>
#include <psi/coordination/weights.hpp>

namespace psi::detail {

struct lagrangian_settings {
  struct weight_estimate {
    double alpha, typical_objective;
  };

  inner_loop inner = inner_loop::none;
  int inexact_steps = 1;
  std::optional<double> weight{}, multiplier{};
  std::optional<weight_estimate> estimate{};
  weight_update update = weight_update::balanced;
  double beta = 1, gamma = 0;
  stopping_rule stop = stopping_rule::residuals;
  bool accelerate = false;
};

class augmented_lagrangian final : public coordinator {
 public:
  augmented_lagrangian(search& run, schedule plan, const lagrangian_settings& settings)
      : run_(run),
        settings_(settings),
        penalty_(run.of),
        sweeper_(run, penalty_, std::move(plan),
                 {.loose = balanced() && settings.inner == inner_loop::none,
                  .tethered = balanced(),
                  .slacks_in_first = !balanced()}),
        balancing_(run, penalty_),
        last_gaps_(penalty_.rows.size()) {
    // Extrapolation needs the same map from one sweep to the next.
    const bool repeats = balanced() && settings.inner == inner_loop::none && !sweeper_.plan().random_state;
    if (settings.accelerate && repeats && count(run.of.parts) > 1)
      acceleration_.emplace(run, penalty_, sweeper_.plan().turns());
  }

  ending run() override {
    begin();
    if (settings_.estimate) {
      if (const std::optional<ending> end = run_inner_loop(0)) return *end;
      estimate_weights(penalty_, run_.at, settings_.estimate->alpha, settings_.estimate->typical_objective);
    }
    if (acceleration_) acceleration_->restart();
    for (int outer = 0;; ++outer) {
      if (const std::optional<ending> end = run_inner_loop(outer)) {
        if (end->why == status::undefined && acceleration_ && acceleration_->abandon_trial()) continue;
        return *end;
      }
      if (settings_.stop == stopping_rule::gaps && outer > 0 && gaps_are_settled()) return {status::stalled};
      update_penalty(outer);
    }
  }

 private:
  bool balanced() const { return settings_.update == weight_update::balanced; }

  void begin() {
    const bool may_recognise = !settings_.multiplier && settings_.stop == stopping_rule::residuals;
    const bool known = may_recognise && run_.recognise_solution();
    for (const int j : penalty_.rows) {
      penalty_.multipliers[j] = known ? run_.at.multipliers[j] : settings_.multiplier.value_or(0);
      penalty_.weights[j] = settings_.weight.value_or(scaled_weight(run_, j));
    }
    sweeper_.restart();
    balancing_.restart();
  }

  /// Sweeps until the relaxed objective settles (eq. 2.8). Returns a reason to end the whole run.
  std::optional<ending> run_inner_loop(int outer) {
    const double share =
        settings_.inner == inner_loop::inexact ? std::min(1.0, 1.0 * outer / settings_.inexact_steps) : 1;
    const double tolerance = std::pow(run_.tolerance / 100, share);
    for (double before = infinity;;) {
      const std::optional<ending> end = sweeper_.sweep();
      if (end && end->why == status::undefined) return end;
      if (settings_.stop == stopping_rule::residuals && run_.finished()) return ending{status::converged};
      if (end || settings_.inner == inner_loop::none) return end;
      const double now = penalty_.relaxed_objective(run_.at);
      if (std::abs(now - std::exchange(before, now)) < tolerance * (1 + std::abs(now))) return std::nullopt;
    }
  }

  /// Eqs. 2.6 and 2.7.
  bool gaps_are_settled() const {
    for (int k = 0; const int j : penalty_.rows) {
      const double gap = penalty_.gap(j, run_.at);
      if (std::max(std::abs(gap), std::abs(gap - last_gaps_[k++])) >= run_.tolerance) return false;
    }
    return true;
  }

  void update_penalty(int outer) {
    penalty_.update_multipliers(run_.at);
    for (int k = 0; const int j : penalty_.rows) {
      const double gap = penalty_.gap(j, run_.at);
      const double last = std::exchange(last_gaps_[k++], gap);
      // Eq. 2.5.
      if (!balanced() && outer > 0 && std::abs(gap) > settings_.gamma * std::abs(last))
        grow_weight(penalty_, run_, j, settings_.beta);
    }
    if (!balanced()) return;
    bool reweighted = sweeper_.reweighted();
    if (acceleration_ && !reweighted && !acceleration_->accepts()) return;
    reweighted = balancing_.advance() || reweighted;
    if (acceleration_) reweighted ? acceleration_->restart() : acceleration_->extrapolate();
  }

  search& run_;
  lagrangian_settings settings_;
  penalty penalty_;
  sweeper sweeper_;
  balancing balancing_;
  std::optional<acceleration> acceleration_;
  std::vector<double> last_gaps_;
};

}  // namespace psi::detail
