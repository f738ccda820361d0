#pragma once

/// Compares the derivatives that a problem supplies with finite differences.

#include <algorithm>
#include <cmath>
#include <concepts>
#include <string>
#include <utility>
#include <vector>

#include <psi/driver/diagnosis.hpp>
#include <psi/driver/entry_points.hpp>
#include <psi/scaling/start.hpp>

namespace psi::detail {

/// Gives a block finite differences in place of its own derivatives, and returns what is known of their
/// noise. If `thorough`, that is measured here.
[[gnu::cold]] inline block_noise take_differences(iterate& at, problem::block block, bool thorough) {
  block.exact = false;
  block.with_partials = nullptr;
  block_noise own;
  if (block.noise != nullptr) own = *std::exchange(block.noise, &own);
  if (block.noise != nullptr && own.step.empty() && (thorough || !own.level.empty())) {
    iterate probe = at;
    difference_steps(at, probe).measure(block, true, true);
  }
  at.refresh(block);
  return own;
}

inline double noise_of_difference(const block_noise& known, int row, int slot) {
  constexpr double amplification = 10;  // Fourfold in a one-sided difference, and truncation adds as much.
  return known.step_of(slot) > 0 && !known.level.empty()
             ? amplification * known.level[row] / known.step_of(slot)
             : 0;
}

/// An error counts against the largest change of its function over a variable's size.
[[gnu::cold]] inline std::vector<wrong_derivative> find_wrong_derivatives(const iterate& given,
                                                                          double tolerance,
                                                                          bool only_jacobians,
                                                                          bool thorough = false) {
  const problem& p = *given.of;
  iterate measured = given;
  std::vector<wrong_derivative> wrong;
  constexpr double least_unit = 1e-6,
                   rounding = 1e-10;  // Differences resolve no less, relatively and absolutely.
  for (const problem::block& block : p.blocks) {
    if (p.is_link(block) || block.sum != nullptr || block.state != nullptr) continue;
    if (only_jacobians && block.with_partials == nullptr) continue;
    const block_noise own = take_differences(measured, block, thorough);
    for (const int j : block.rows) {
      double unit = least_unit * std::abs(given.values[j]);
      for (const int e : p.rows[j].entries)
        unit = std::max(unit, std::abs(measured.partials[e]) * given.size(p.entries[e].variable));
      for (const int e : p.rows[j].arguments()) {
        const int i = p.entries[e].variable;
        const double noise = noise_of_difference(own, j - block.rows.first, p.entries[e].slot);
        const double error = (std::abs(given.partials[e] - measured.partials[e]) - noise) * given.size(i);
        if (p.lower[i] < p.upper[i] && !(error <= tolerance * unit + rounding))
          wrong.push_back({p.row_name(j), p.variable_name(i), given.partials[e], measured.partials[e]});
      }
    }
  }
  return wrong;
}

template <std::same_as<problem> Problem>
std::vector<wrong_derivative> check_derivatives_at_start(const Problem& p, double tolerance) {
  iterate given(p);
  iterate spare(p);
  if (!starter(p, spare)(given)) refuse(describe_undefined(given));
  return find_wrong_derivatives(given, tolerance, false);
}

/// A wrong Jacobian that the user wrote can fake an optimum, or be why there is none. Returns a sentence
/// about it, or nothing.
inline std::string describe_wrong_jacobian(const iterate& at, double tolerance) {
  constexpr double least_error = 1e-4;  // well above that of the differences
  bool any_written = false;
  for (const problem::block& each : at.of->blocks)
    any_written = any_written || (each.with_partials != nullptr && each.state == nullptr);
  if (!any_written) return "";
  if (find_wrong_derivatives(at, std::max(least_error, tolerance), true).empty()) return "";
  for (const wrong_derivative& each :
       find_wrong_derivatives(at, std::max(least_error, tolerance), true, true)) {
    if (!std::isfinite(each.measured)) continue;

    return concatenate(" The Jacobian of ", each.function, " gives ", each.given, " for ", each.variable,
                       ", but finite differences give ", each.measured, ".");
  }
  return "";
}

}  // namespace psi::detail
