#pragma once

/// The numbers that belong to one point of a problem.

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include <psi/autodiff/difference.hpp>
#include <psi/problem/problem.hpp>

namespace psi::detail {

/// Of an automatic size. Weights and curvatures go with its inverse square, which must not overflow.
inline constexpr double smallest_size = 1e-50;

/// Between arrays of one size.
inline void assign(std::span<double> to, std::span<const double> from) {
  if (to.data() != from.data()) std::copy(from.begin(), from.end(), to.begin());
}

inline bool all_finite(std::span<const double> numbers, range among) {
  double zero = 0;
  for (const int i : among) zero += 0 * numbers[i];
  return !std::isnan(zero);
}

class point {
  std::vector<double> all_;

 public:
  const problem* const of;
  const std::span<double> z;            ///< By variable.
  const std::span<double> least_size;   ///< By variable: the size that it has when it is near zero.
  const std::span<double> values;       ///< By row.
  const std::span<double> multipliers;  ///< By row, in L = f + sum of multiplier times row.
  const std::span<double> partials;     ///< By entry.

  /// Its finite differences are forward ones. It is not probed, and cannot pass the termination test.
  bool provisional = false;

  explicit point(const problem& p)
      : all_(2 * p.variables.size() + 2 * p.rows.size() + p.entries.size()),
        of(&p),
        z(all_.data(), p.variables.size()),
        least_size(z.end(), z.size()),
        values(least_size.end(), p.rows.size()),
        multipliers(values.end(), values.size()),
        partials(multipliers.end(), p.entries.size()) {
    std::fill(least_size.begin(), least_size.end(), 1);
  }
  point(const point& other) : point(*other.of) { *this = other; }

  /// From a point of the same problem.
  point& operator=(const point& other) {
    if (this != &other) assign(all_, other.all_);
    provisional = other.provisional;
    return *this;
  }

  double size(int i) const { return std::min(std::max(std::abs(z[i]), least_size[i]), most_size(i)); }

  double most_size(int i) const {
    return of->noise == nullptr || of->noise->most_size.empty()
               ? infinity
               : of->noise->most_size[of->variables[i].origin];
  }

  /// A bound on the error of a row's value.
  double noise(int j) const {
    if (!of->is_noisy()) return 0;
    const problem::block& block = of->block_of(j);
    return block.noise == nullptr || block.noise->level.empty() ? 0
                                                                : block.noise->level[j - block.rows.first];
  }

  /// The same for one of its derivatives. A Jacobian is taken to be as accurate as the values.
  double partial_noise(int j, int e) const {
    const double level = noise(j);
    if (level == 0 || !of->rows[j].arguments().contains(e)) return 0;
    const auto [i, slot] = of->entries[e];
    const double step = of->block_of(j).noise->step_of(slot);
    const stencil points = make_stencil(z[i], step / difference_step, of->lower[i], of->upper[i]);
    return level * (points.usable() ? points.amplification() : 1 / size(i));
  }

  double magnitude(int j) const { return std::max(std::abs(values[j]), largest_term(j)); }

  /// Of a row's linear terms.
  double largest_term(int j) const {
    double largest = 0;
    for (const int e : of->rows[j].entries)
      largest = std::max(largest, std::abs(partials[e] * z[of->entries[e].variable]));
    return largest;
  }

  /// What the derivatives here predict for a row's change on the way to another point.
  double linear_change(int j, const point& to) const {
    double change = 0;
    for (const int e : of->rows[j].entries)
      change += partials[e] * (to.z[of->entries[e].variable] - z[of->entries[e].variable]);
    return change;
  }

  /// By how much a row's change on that way differs from the prediction.
  double linearisation_error(int j, const point& to) const {
    return std::abs(to.values[j] - values[j] - linear_change(j, to));
  }

  double clipped(int i, double value) const { return std::clamp(value, of->lower[i], of->upper[i]); }

  /// A variable's value after a move, which goes the other way if it would cross a bound.
  double nudged(int i, double move) const {
    return clipped(i, z[i] + move) == z[i] + move ? z[i] + move : clipped(i, z[i] - move);
  }

  /// The first row with a value or a derivative that is not finite, or none.
  int undefined_row() const {
    for (const int j : indices(values)) {
      if (!std::isfinite(values[j])) return j;
    }
    for (const int j : indices(values)) {
      if (!all_finite(partials, of->rows[j].entries)) return j;
    }
    return none;
  }

  /// Numbers by variable, for those of the whole problem.
  std::vector<double> of_whole(std::span<const double> own) const {
    if (of->whole == nullptr) return {own.begin(), own.end()};
    std::vector<double> all(of->whole->variables.size());
    for (const int i : indices(own)) {
      if (!of->variables[i].ghost) all[of->variables[i].origin] = own[i];
    }
    of->halo.ranks->reduce(all, reduction::sum);
    return all;
  }

  /// A row's factor in the Lagrangian.
  double weight(int j) const { return of->rows[j].is_constraint() ? multipliers[j] : 1; }
};

}  // namespace psi::detail
