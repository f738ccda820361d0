#pragma once

/// Measures the KKT residuals of an iterate, relative to its scales. What noise could make of them does not
/// count.

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <vector>

#include <psi/scaling/problem_scales.hpp>
#include <psi/termination/kkt_residuals.hpp>

namespace psi::detail {

class kkt_measure {
 public:
  /// It reads the iterate and the scales as they are at each call.
  kkt_measure(const point& at, const problem_scales& scales, workspace& memory)
      : p_(*at.of), at_(at), scales_(scales), stationarity_(memory.reserve(at.z.size())) {}

  kkt_residuals operator()(executor& exec) {
    if (p_.is_noisy()) measure_gradient_noise();
    auto found = reduce_in_parallel<kkt_residuals>(exec, count(p_.rows), seconds_each_[0],
                                                   [&](int j, kkt_residuals& own) { measure_row(j, own); });
    found.merge(
        reduce_in_parallel<kkt_residuals>(exec, count(at_.z), seconds_each_[1],
                                          [&](int i, kkt_residuals& own) { measure_stationarity(i, own); }));
    if (exec.ranks() > 1) agree_on(found, exec);
    // Along a chain, gaps that are each worth little add up.
    const double of_all_gaps = std::min(1.0, std::abs(scales_.cost_of_gaps()) / scales_.large_change());
    found.consistency.value = std::max(found.consistency.value, of_all_gaps);
    return found;
  }

  /// By variable, from the last call.
  std::span<const double> stationarity() const { return stationarity_; }

 private:
  [[gnu::cold]] void measure_gradient_noise() {
    gradient_noise_.assign(at_.z.size(), 0);
    for (const int j : indices(p_.rows)) {
      for (const int e : p_.rows[j].entries)
        gradient_noise_[p_.entries[e].variable] +=
            noise_margin * std::abs(at_.weight(j)) * at_.partial_noise(j, e);
    }
  }

  [[gnu::cold]] void agree_on(kkt_residuals& found, executor& exec) {
    const std::array each{&found.consistency, &found.feasibility, &found.stationarity, &found.slackness};
    std::array most{each[0]->value, each[1]->value, each[2]->value, each[3]->value};
    p_.halo.post_ghosts(stationarity_);
    p_.halo.exists() ? p_.halo.reduce(most, reduction::largest) : exec.reduce(most, reduction::largest);
    for (const int k : indices(each)) *each[k] = {most[k], each[k]->at, each[k]->value < most[k]};
  }

  /// A violation is small if a small move of its variables removes it, and that would change the objective
  /// little.
  void measure_row(int j, kkt_residuals& found) const {
    const problem::row& row = p_.rows[j];
    if (row.kind == row_kind::inequality && at_.multipliers[j] != 0) measure_slackness(j, found);
    const double violation = row.violation(at_.values[j]) - noise_margin * at_.noise(j);
    if (violation <= 0) return;
    const double residual =
        std::max(violation / scales_.unit[j], std::min(1.0, violation / scales_.fine_unit[j]));
    (row.kind == row_kind::link ? found.consistency : found.feasibility).consider(residual, j);
  }

  /// A derivative counts only as far as a bound lets its variable follow it.
  void measure_stationarity(int i, kkt_residuals& found) {
    stationarity_[i] = 0;
    if (p_.variables[i].ghost) return;
    const double derivative =
        std::max(std::abs(scales_.gradient[i]) - (p_.is_noisy() ? gradient_noise_[i] : 0), 0.0);
    stationarity_[i] =
        std::min(derivative / scales_.gradient_scale[i],
                 scales_.room(at_, i) * std::max(1 / scales_.size[i], derivative / scales_.large_change()));
    found.stationarity.consider(stationarity_[i], i);
  }

  void measure_slackness(int j, kkt_residuals& found) const {
    double share = 0;  // of a variable's gradient scale
    for (const int e : p_.rows[j].entries) {
      const int i = p_.entries[e].variable;
      if (!p_.variables[i].ghost)
        share = std::max(share, std::abs(at_.multipliers[j] * at_.partials[e]) / scales_.gradient_scale[i]);
    }
    const double slack = std::max(0.0, (-at_.values[j] - noise_margin * at_.noise(j)) / scales_.fine_unit[j]);
    found.slackness.consider(at_.multipliers[j] < 0 ? share : std::min(share, slack), j);
  }

  const problem& p_;
  const point& at_;
  const problem_scales& scales_;
  std::span<double> stationarity_;
  std::vector<double> gradient_noise_;
  std::array<double, 2> seconds_each_{};
};

}  // namespace psi::detail
