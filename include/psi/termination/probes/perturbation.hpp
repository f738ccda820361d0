#pragma once

/// Leaves a point that is stationary only because derivatives vanish there, as the default start 0 is for x y
/// or for x^2 >= 1. No method that follows derivatives can.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <span>

#include <psi/scaling/problem_scales.hpp>

namespace psi::detail {

class perturbation_probe {
 public:
  enum goal : std::uint8_t {
    less_violation,
    lower_lagrangian,
    better_outright  ///< A lower objective, and no constraint worse.
  };

  /// `spare` is scratch.
  perturbation_probe(const problem& p, iterate& spare, workspace& memory)
      : problem_(p),
        sets_(memory.reserve<copies>(p.variables.size())),
        weights_(memory.reserve(p.rows.size())),
        trial_(spare) {}

  /// Tries a few small moves of the flat variables, linked copies together, and takes the first that reaches
  /// the goal. False, and no change, if none does.
  bool operator()(iterate& at, const problem_scales& scales, goal wanted) {
    const bool feasible = wanted != less_violation;
    weigh_rows(at, scales, feasible);
    const int flat = find_flat_sets(at, scales, feasible);
    if (flat == 0) return false;
    trial_ = at;
    for (const int pattern : range{0, flat == 1 ? 2 : 6}) {
      finding found = finding::too_far;
      for (double radius = 0.05; found == finding::too_far && radius > 1e-40; radius /= 10) {
        place_trial(at, scales, pattern, radius);
        const finding if_undefined = radius > 1e-12 ? finding::too_far : finding::no_better;
        found = trial_.evaluate() ? compare(at, scales, wanted) : if_undefined;
      }
      const bool better = found == finding::better && trial_.differentiate();
      at.evaluations = trial_.evaluations;
      if (!better) continue;
      at = trial_;
      return true;
    }
    return false;
  }

 private:
  enum class finding : std::uint8_t { no_better, too_far, better };

  struct copies {
    bool used = false, has_gradient = false;
    bool flat() const { return used && !has_gradient; }
  };

  void weigh_rows(const iterate& at, const problem_scales& scales, bool feasible) {
    for (const int j : indices(weights_)) {
      const problem::row& row = problem_.rows[j];
      const double value = at.values[j];
      if (row.kind == row_kind::link) {
        weights_[j] = 0;
      } else if (feasible) {
        weights_[j] = at.weight(j);
      } else {
        weights_[j] = row.violation(value) > 0
                          ? std::copysign(1 / std::max(scales.unit[j], std::abs(value)), value)
                          : 0;
      }
    }
  }

  /// Returns how many there are.
  int find_flat_sets(const iterate& at, const problem_scales& scales, bool feasible) {
    std::fill(sets_.begin(), sets_.end(), copies{});
    for (const int j : indices(weights_)) {
      if (weights_[j] == 0) continue;
      for (const int e : problem_.rows[j].entries) {
        const int i = problem_.entries[e].variable;
        const double large = feasible ? scales.gradient_scale[i] : 1 / scales.size[i];
        copies& set = sets_[problem_.first_copy(i)];
        set = {true, set.has_gradient || std::abs(weights_[j] * at.partials[e]) > 1e-2 * large};
      }
    }
    int flat = 0;
    for (const copies& set : sets_) flat += set.flat() ? 1 : 0;
    return flat;
  }

  void place_trial(const iterate& at, const problem_scales& scales, int pattern, double radius) {
    for (const int i : indices(sets_)) {
      const int root = problem_.first_copy(i);
      const double direction =
          pattern < 2 ? (1 - 2 * pattern) * std::abs(irregular(root, 0)) : irregular(root, pattern);
      if (sets_[root].flat()) trial_.z[i] = at.clipped(i, at.z[i] + radius * scales.size[root] * direction);
    }
  }

  finding compare(const iterate& at, const problem_scales& scales, goal wanted) {
    const double leeway = wanted == better_outright ? 1e-12 : 0.01;
    bool breaks = false;
    bool breaks_binding = false;
    double change = 0;
    double noise = 0;
    for (const int j : indices(weights_)) {
      if (wanted != better_outright || !problem_.rows[j].is_constraint())
        change += weights_[j] * (trial_.values[j] - at.values[j]);
      noise += 1e-10 * std::abs(weights_[j]) * (std::abs(at.values[j]) + scales.unit[j]);
      const problem::row& row = problem_.rows[j];
      if (row.violation(trial_.values[j]) <= row.violation(at.values[j]) + leeway * scales.unit[j]) continue;
      breaks = true;
      breaks_binding = breaks_binding || row.is_equality() || at.multipliers[j] != 0;
    }
    if (!(change < -noise) || (breaks_binding && wanted == better_outright)) return finding::no_better;
    return breaks && wanted != less_violation ? finding::too_far : finding::better;
  }

  const problem& problem_;
  std::span<copies> sets_;
  std::span<double> weights_;
  iterate& trial_;
};

}  // namespace psi::detail
