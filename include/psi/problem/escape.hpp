#pragma once

/// Leaves a point that is stationary only because slopes vanish there, as the default start 0 is for x y or
/// for x^2 >= 1. No method that follows slopes can.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include <psi/problem/judge.hpp>

namespace psi::detail {

class escape {
 public:
  enum goal : std::uint8_t {
    less_violation,
    lower_lagrangian,
    better_outright  ///< A lower objective, and no constraint worse.
  };

  /// `spare` is scratch.
  escape(const problem& p, iterate& spare)
      : problem_(p),
        linked_(p.linked_sets()),
        sets_(p.variables.size()),
        weights_(p.rows.size()),
        trial_(spare) {}

  /// Tries a few small moves of the flat variables, linked copies together, and takes the first that reaches
  /// the goal. False, and no change, if none does.
  bool operator()(iterate& at, const judge& scales, goal wanted) {
    const bool feasible = wanted != less_violation;
    weigh_rows(at, scales, feasible);
    if (!find_flat_sets(at, scales, feasible)) return false;
    trial_ = at;
    for (const int pattern : range{0, 6}) {
      place_trial(at, scales, pattern);
      const bool better = improves(at, scales, wanted) && trial_.differentiate();
      at.evaluations = trial_.evaluations;
      if (!better) continue;
      at = trial_;
      return true;
    }
    return false;
  }

 private:
  struct copies {
    bool used = false, sloped = false;
    bool flat() const { return used && !sloped; }
  };

  void weigh_rows(const iterate& at, const judge& scales, bool feasible) {
    for (const int j : indices(weights_)) {
      const problem::row& row = problem_.rows[j];
      const double value = at.values[j];
      if (row.kind == row_kind::link) {
        weights_[j] = 0;
      } else if (feasible) {
        weights_[j] = row.is_constraint() ? at.multipliers[j] : 1;
      } else {
        weights_[j] = row.violation(value) > 0
                          ? std::copysign(1 / std::max(scales.unit[j], std::abs(value)), value)
                          : 0;
      }
    }
  }

  bool find_flat_sets(const iterate& at, const judge& scales, bool feasible) {
    std::fill(sets_.begin(), sets_.end(), copies{});
    for (const int j : indices(weights_)) {
      if (weights_[j] == 0) continue;
      for (const int e : problem_.rows[j].entries) {
        const int i = problem_.entries[e].variable;
        const double large = feasible ? scales.force[i] : 1 / scales.size[i];
        copies& set = sets_[linked_.root(i)];
        set = {true, set.sloped || std::abs(weights_[j] * at.partials[e]) > 1e-2 * large};
      }
    }
    return std::any_of(sets_.begin(), sets_.end(), [](const copies& set) { return set.flat(); });
  }

  void place_trial(const iterate& at, const judge& scales, int pattern) {
    for (const int i : indices(sets_)) {
      const int root = linked_.root(i);
      const double direction =
          pattern < 2 ? (1 - 2 * pattern) * std::abs(irregular(root, 0)) : irregular(root, pattern);
      if (sets_[root].flat()) trial_.z[i] = at.clipped(i, at.z[i] + 0.05 * scales.size[root] * direction);
    }
  }

  bool improves(const iterate& at, const judge& scales, goal wanted) {
    const double leeway = wanted == better_outright ? 1e-12 : 0.01;
    if (!trial_.evaluate()) return false;
    double change = 0;
    double noise = 0;
    for (const int j : indices(weights_)) {
      if (wanted != better_outright || !problem_.rows[j].is_constraint())
        change += weights_[j] * (trial_.values[j] - at.values[j]);
      noise += 1e-10 * std::abs(weights_[j]) * (std::abs(at.values[j]) + scales.unit[j]);
      // A constraint that the move breaks at first order may be what holds the point, whatever its
      // multiplier.
      const problem::row& row = problem_.rows[j];
      if (wanted != less_violation &&
          row.violation(trial_.values[j]) > row.violation(at.values[j]) + leeway * scales.unit[j])
        return false;
    }
    return change < -noise;
  }

  const problem& problem_;
  disjoint_sets linked_;
  std::vector<copies> sets_;
  std::vector<double> weights_;
  iterate& trial_;
};

}  // namespace psi::detail
