#pragma once

/// Recognises a point that has run into a pole of an objective or a response. No penalty can hold a
/// subproblem back from one, since its gain there has no limit.

#include <algorithm>
#include <cmath>

#include <psi/problem/iterate.hpp>

namespace psi::detail {

/// The largest change of a row when one of its arguments moves by its size.
inline double steepness(const point& at, int j) {
  double largest = 0;
  for (const int e : at.of->rows[j].arguments())
    largest = std::max(largest, std::abs(at.partials[e]) * at.size(at.of->entries[e].variable));
  return largest;
}

/// Walks away from the pole, along the gradient times `sense`. The function changes more over the first
/// millionth of a size than over the rest of a thousandth, which even a logarithm does, and no root.
[[gnu::cold]] inline bool levels_off(iterate& at, iterate& spare, const problem::block& block, int j,
                                     double sense) {
  constexpr double first_probe = 1e-6, second_probe = 1e-3;
  const auto value_at = [&](double distance) {
    for (const int k : block.inputs) spare.z[at.of->inputs[k]] = at.z[at.of->inputs[k]];
    for (const int e : at.of->rows[j].arguments()) {
      const int i = at.of->entries[e].variable;
      const double share = at.partials[e] * at.size(i) / steepness(at, j);
      spare.z[i] = at.clipped(i, at.z[i] + sense * distance * share * at.size(i));
    }
    spare.evaluations = 0;
    spare.evaluate(block);
    at.evaluations += spare.evaluations;
    return sense * spare.values[j];
  };
  const double near = value_at(first_probe);
  const double first_rise = near - sense * at.values[j];
  const double second_rise = value_at(second_probe) - near;
  return first_rise > second_rise && second_rise > 0;
}

/// The first row that is at a pole, or none. `spare` is scratch.
[[gnu::cold]] inline int find_pole(iterate& at, iterate& spare) {
  constexpr double least_steepness = 1e6;  // over the value, for a pole nearer than the first of those probes
  const problem& p = *at.of;
  for (const problem::block& block : p.blocks) {
    for (const int j : block.sum == nullptr ? block.rows : range{}) {
      const bool responds = p.rows[j].kind == row_kind::response;
      if (p.rows[j].is_constraint() && !responds) continue;
      const double value = at.values[j] + (responds ? at.z[p.output_of(p.rows[j])] : 0);
      if (value != 0 && steepness(at, j) > least_steepness * std::abs(value) &&
          levels_off(at, spare, block, j, responds && value > 0 ? -1 : 1))
        return j;
    }
  }
  return none;
}

}  // namespace psi::detail
