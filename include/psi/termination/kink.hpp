#pragma once

/// Recognises a point on a kink, as of abs, max, a norm at zero or a table's knot. Over a tenth of the
/// distance, a second difference falls to a hundredth if the function is smooth, and to a tenth on a kink.

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include <psi/problem/iterate.hpp>
#include <psi/support/irregular.hpp>

namespace psi::detail {

/// By row of the block. Variables near a bound stay. Empty if a value is undefined.
inline std::vector<double> second_differences(iterate& at, iterate& spare, const problem::block& block,
                                              double distance, double clearance) {
  const problem& p = *at.of;
  std::vector<double> found(block.rows.size());
  for (const double side : {-1, 1}) {
    for (const int k : block.inputs) {
      const int i = p.inputs[k];
      const bool is_free = std::min(at.z[i] - p.lower[i], p.upper[i] - at.z[i]) > clearance * at.size(i);
      spare.z[i] = at.z[i] + (is_free ? side * distance * at.size(i) * irregular(k, 1) : 0);
    }
    spare.evaluations = 0;
    const bool defined = spare.evaluate(block);
    at.evaluations += spare.evaluations;
    if (!defined) return {};
    for (const int j : block.rows) found[j - block.rows.first] += spare.values[j] - at.values[j];
  }
  return found;
}

/// The first row that has one and counts in the Lagrangian, or none. `spare` is scratch.
[[gnu::cold]] inline int find_kink(iterate& at, iterate& spare) {
  // In sizes. A run that is stuck on a kink is nearer to it than these, even with finite differences.
  constexpr std::array distances{1e-3, 1e-4, 1e-5};
  constexpr double least_ratio = 0.04, most_ratio = 0.2;  // Noise, or a jump, gives 1.
  constexpr double least_jump = 1e-4;                     // Of the slope, far above rounding.
  const problem& p = *at.of;
  for (const problem::block& block : p.blocks) {
    if (p.is_link(block) || block.state != nullptr) continue;
    std::vector<double> far;
    for (const double distance : distances) {
      const std::vector<double> near = second_differences(at, spare, block, distance, distances[0]);
      for (const int k : far.empty() ? range{} : indices(near)) {
        const int j = block.rows.first + k;
        const double least =
            std::max(least_jump * distance * at.magnitude(j), 2 * noise_margin * at.noise(j));
        if (at.weight(j) != 0 && std::abs(near[k]) > least && near[k] / far[k] > least_ratio &&
            near[k] / far[k] < most_ratio)
          return j;
      }
      far = near;
    }
  }
  return none;
}

}  // namespace psi::detail
