#pragma once

/// Residual balancing (Boyd et al. 2011, section 3.4.1), row by row.
///
/// A weight that is too low leaves the gap wide, or lets a nonconvex problem swing. One that is too high
/// closes the gap but freezes the copies, which then creep in one direction, far from stationary.

#include <algorithm>
#include <cmath>
#include <span>

#include <psi/decomposition/penalty/penalty.hpp>
#include <psi/decomposition/solver_state.hpp>

namespace psi::detail {

class balancing {
 public:
  balancing(solver_state& run, penalty& relaxed)
      : run_(run),
        penalty_(relaxed),
        rows_(run.memory.reserve<residual_sums>(relaxed.rows.size())),
        paths_(run.memory.reserve<path>(run.of.variables.size())) {}

  void restart() {
    open_window();
    best_ = infinity;
    fruitless_ = 0;
  }

  /// Notes the residuals of one sweep. Returns whether the weights changed.
  bool advance() {
    note_sweep();
    if (++sweeps_ < window) return false;
    fruitless_ = least_ < 0.8 * best_ ? 0 : fruitless_ + 1;
    best_ = std::min(best_, least_);
    const bool stuck = fruitless_ >= 2;
    if (stuck) {
      fruitless_ = 0;
      best_ = least_;
    }
    // A change costs the acceleration its memory, so a run that is going well keeps its weights.
    const bool slow = run_.latest.largest() > 0.2 * opening_;
    const bool changed = slow && adjust(stuck);
    open_window();
    return changed;
  }

 private:
  static constexpr int window = 5;

  struct residual_sums {
    double primal = 0, dual = 0;
  };
  struct path {
    double first = 0, last = 0, length = 0;
  };

  void open_window() {
    std::fill(rows_.begin(), rows_.end(), residual_sums{});
    sweeps_ = 0;
    least_ = infinity;
  }

  void note_sweep() {
    if (sweeps_ == 0) opening_ = run_.latest.largest();
    least_ = std::min(least_, run_.latest.largest());
    for (const int i : indices(paths_)) {
      const double z = run_.at.z[i];
      paths_[i] = sweeps_ == 0 ? path{z, z}
                               : path{paths_[i].first, z, paths_[i].length + std::abs(z - paths_[i].last)};
    }
    for (int k = 0; const int j : penalty_.rows) {
      const double unit = run_.scales.fine_unit[j];
      double dual = 0;
      for (const int e : run_.of.rows[j].entries)
        dual = std::max(dual, run_.scales.imbalance[run_.of.entries[e].variable]);
      if (run_.of.rows[j].summed) dual = run_.of.halo.largest(dual);
      rows_[k].primal += unit > 0 ? std::abs(penalty_.gap(j, run_.at)) / unit : 0;
      rows_[k++].dual += dual;
    }
  }

  /// Whether a row's variables went mostly to and fro in this window.
  bool swings(int j) const {
    double net = 0;
    double length = 0;
    for (const int e : run_.of.rows[j].entries) {
      const int i = run_.of.entries[e].variable;
      net += std::abs(paths_[i].last - paths_[i].first) / run_.scales.size[i];
      length += paths_[i].length / run_.scales.size[i];
    }
    if (run_.of.rows[j].summed) return run_.of.halo.sum(net - 0.6 * length) < 0;
    return net < 0.6 * length;
  }

  /// Whether a row's gaps in this window were slight beside the way that its variables went. If not, they do
  /// not creep, but ride a slow wave through a long chain, which a lower weight would swell.
  bool keep_together(int j, const residual_sums& row) const {
    double length = 0;
    for (const int e : run_.of.rows[j].entries)
      length += std::abs(run_.at.partials[e]) * paths_[run_.of.entries[e].variable].length;
    if (run_.of.rows[j].summed) length = run_.of.halo.sum(length);
    return !(30 * row.primal > length / run_.scales.fine_unit[j] + 1e-3 * row.dual);
  }

  /// A row whose residuals are both small beside the others' is left alone.
  bool adjust(bool stuck) {
    double overall = 0;
    for (const residual_sums& row : rows_) overall = std::max({overall, row.primal, row.dual});
    const double negligible = 0.01 * run_.of.halo.largest(overall);
    bool changed = false;
    for (int k = 0; const int j : penalty_.rows) {
      const residual_sums& row = rows_[k++];
      const double ratio = (row.primal + negligible) / (row.dual + negligible);
      double factor = 1;
      if (ratio > 10 || (ratio < 0.1 && !swings(j) && keep_together(j, row))) {
        factor = std::pow(ratio, 0.25);
      } else if (stuck && swings(j) && ratio > 0.03) {
        factor = 2;
      }
      penalty_.weights[j] *= factor;
      changed = changed || factor != 1;
    }
    return run_.of.halo.any(changed);
  }

  const solver_state& run_;
  penalty& penalty_;
  std::span<residual_sums> rows_;
  std::span<path> paths_;
  int sweeps_ = 0, fruitless_ = 0;
  double opening_ = 0, least_ = infinity, best_ = infinity;
};

}  // namespace psi::detail
