#pragma once

/// Measures, for each variable, the change of the objective's derivative by it when all move by their sizes.
///
/// It takes two secants in irregular directions. They can only underestimate the row sums of the Hessian,
/// which is safe, provided that they are short and were taken nearby.

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>

#include <psi/problem/block_tasks.hpp>
#include <psi/problem/iterate.hpp>
#include <psi/support/irregular.hpp>
#include <psi/support/workspace.hpp>

namespace psi::detail {

class curvature_secants {
 public:
  curvature_secants(const problem& p, workspace& memory)
      : p_(p), found_(memory.take(p.variables.size())), at_(memory.take(p.variables.size())) {}

  double operator[](int i) const { return found_[i]; }

  /// The ghosts get theirs at the next meeting.
  void post() { p_.halo.post_ghosts(found_); }

  /// What the curvature adds to a variable's gradient scale, given the objective's magnitude per size. Full
  /// credit would pass any point in a narrow valley. A strongly curved variable needs a share, or no
  /// derivative that can be computed would pass; but never one so large that a Newton step could gain much.
  double credit(int i, double objective) const {
    const double curvature = found_[i];
    if (curvature_share * curvature <= objective) return std::min(objective, curvature);
    return std::min(curvature_share * curvature, most_credit * std::sqrt(objective) * std::sqrt(curvature));
  }

  void forget() { known_ = false; }

  /// A strongly curved variable, such as one beside a pole, has another curvature after far less than its
  /// size.
  bool is_stale(const iterate& at, int i, double objective) const {
    const double move = std::abs(at.z[i] - at_[i]);
    const double radius = stale_distance * at.size(i);
    const double second_order = found_[i] * at.size(i);
    return !known_ || move > radius ||
           (curvature_share * second_order > objective &&
            move * move * second_order > radius * radius * objective);
  }

  /// `probe` is scratch. An objective near zero counts as `least`.
  void measure(iterate& at, iterate& probe, double least, executor& exec) {
    known_ = true;
    assign(probe.least_size, at.least_size);
    probe.evaluations = 0;
    assign(at_, at.z);
    std::ranges::fill(found_, 0);
    if (exec.workers() > 1 && !components_) components_.emplace(p_, exec);
    for (const int pattern : {0, 1}) {
      const auto take = [&](block_evaluator& by, const problem::block& block) {
        if (has_objective(block)) take_secant(at, probe, by, block, pattern, least);
      };
      // Systems share variables with their components, and come before them in any case.
      for (const problem::block& block : p_.blocks) {
        if (!components_ || p_.component_of(block) == none) take(probe, block);
      }
      if (components_)
        probe.evaluations += components_->for_each_block(
            seconds_each_, [&](block_evaluator& by, const problem::block& block, int /*task*/) {
              if (p_.component_of(block) != none) take(by, block);
            });
    }
    at.evaluations += probe.evaluations;
  }

 private:
  /// A variable is strongly curved if this share of its curvature is worth more than the objective.
  static constexpr double curvature_share = 1e-5;

  static constexpr double most_credit =
      1e3;  ///< At the default tolerance, a Newton step then gains the tolerance.
  /// In sizes: secants are short beside the distance over which they are used, and long beside rounding.
  static constexpr double stale_distance = 0.05, first_step = 1e-3, least_step = 1e-10, shortening = 30;

  bool has_objective(const problem::block& block) const {
    bool any = false;
    for (const int j : block.rows) any = any || !p_.rows[j].is_constraint();
    return any;
  }

  /// With a large offset, a thousandth of a size can be so far that a secant says nothing of this point.
  bool is_far(const iterate& at, const point& probe, const problem::block& block, double least) const {
    bool far = false;
    for (const int j : block.rows) {
      if (p_.rows[j].is_constraint()) continue;
      far = far || at.linearisation_error(j, probe) > std::max(std::abs(at.values[j]), least);
    }
    return far;
  }

  void take_secant(const iterate& at, point& probe, block_evaluator& by, const problem::block& block,
                   int pattern, double least) {
    double step = block.noise != nullptr && !block.noise->level.empty() ? stale_distance : first_step;
    for (;; step /= shortening) {
      for (const int k : block.inputs) {
        const int i = p_.inputs[k];
        probe.z[i] = at.nudged(i, step * at.size(i) * irregular(p_.variables[i].origin, pattern));
      }
      if (!by.evaluate(probe, block)) return;
      if (step < least_step || !is_far(at, probe, block, least)) break;
    }
    if (!by.differentiate(probe, block)) return;
    for (const int j : block.rows) {
      for (const int e : p_.rows[j].is_constraint() ? range{} : p_.rows[j].entries)
        found_[p_.entries[e].variable] += std::abs(probe.partials[e] - at.partials[e]) / (2 * step);
    }
  }

  const problem& p_;
  std::span<double> found_, at_;           // by variable
  std::optional<block_tasks> components_;  // with threads
  double seconds_each_ = 0;
  bool known_ = false;
};

}  // namespace psi::detail
