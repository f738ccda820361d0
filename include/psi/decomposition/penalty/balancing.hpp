#pragma once

/// Residual balancing (Boyd et al. 2011, section 3.4.1), row by row.
///
/// A weight that is too low leaves the gap wide, or lets a nonconvex problem swing. One that is too high
/// closes the gap but freezes the copies, which then creep in one direction, far from stationary.

#include <algorithm>
#include <array>
#include <cmath>
#include <span>

#include <psi/decomposition/penalty/penalty.hpp>
#include <psi/termination/termination_test.hpp>

namespace psi::detail {

class balancing {
 public:
  balancing(const iterate& at, const termination_test& test, penalty& relaxed, executor& exec,
            workspace& memory)
      : p_(*at.of),
        exec_(exec),
        at_(at),
        test_(test),
        scales_(test.scales()),
        penalty_(relaxed),
        rows_(memory.reserve<residual_sums>(p_.rows.size())),
        paths_(memory.reserve<path>(p_.variables.size())) {}

  void restart() {
    open_window();
    best_ = infinity;
    fruitless_ = 0;
  }

  /// Notes the residuals of one sweep. Returns whether the weights changed.
  bool advance() {
    note_sweep();
    if (++sweeps_ < window) return false;
    fruitless_ = least_ < fruitless_rate * best_ ? 0 : fruitless_ + 1;
    best_ = std::min(best_, least_);
    const bool stuck = fruitless_ >= most_fruitless;
    if (stuck) {
      fruitless_ = 0;
      best_ = least_;
    }
    // A change costs the acceleration its memory, so a run that is going well keeps its weights.
    const bool slow = test_.residuals().largest() > good_rate * opening_;
    const bool changed = slow && adjust(stuck);
    open_window();
    return changed;
  }

 private:
  static constexpr int window = 5;  ///< Sweeps whose residuals are added up, since single ones oscillate.
  static constexpr double imbalance = 10;  ///< Boyd's mu.
  static constexpr double damped_power =
      0.25;  ///< The residuals' ratio goes with the fourth power of a weight.
  static constexpr double negligible_share = 0.01;  ///< Of the largest residual.

  /// What a window leaves of the residuals: a good one less than a fifth, a fruitless one over four fifths.
  static constexpr double good_rate = 0.2, fruitless_rate = 0.8;
  static constexpr int most_fruitless = 2;

  /// A path swings if it ends less than this share of its length from its start. A swinging row's weight
  /// doubles (Boyd's tau), unless its gaps are already this small beside its dual residual.
  static constexpr double straight_share = 0.6, swing_factor = 2, closed_ratio = 0.03;

  /// Gaps are slight below a thirtieth of the path, plus this share of the dual residual.
  static constexpr double path_per_gap = 30, slight_share = 1e-3;

  struct residual_sums {
    double primal = 0, dual = 0;
    double straightness = 0;  // negative if its variables went mostly to and fro
    double way = 0;           // that they went, as a change of the row
  };
  struct path {
    double first = 0, last = 0, length = 0;
  };

  void open_window() {
    for (const int j : penalty_.rows) rows_[j] = {};
    sweeps_ = 0;
    least_ = infinity;
  }

  void note_sweep() {
    if (sweeps_ == 0) opening_ = test_.residuals().largest();
    least_ = std::min(least_, test_.residuals().largest());
    in_parallel(exec_, count(paths_), seconds_each_[0], [&](int i) {
      const double z = at_.z[i];
      paths_[i] = sweeps_ == 0 ? path{z, z}
                               : path{paths_[i].first, z, paths_[i].length + std::abs(z - paths_[i].last)};
    });
    in_parallel(exec_, count(penalty_.rows), seconds_each_[1], [&](int k) {
      const int j = penalty_.rows[k];
      const double unit = scales_.fine_unit[j];
      double dual = 0;
      for (const int e : p_.rows[j].entries)
        dual = std::max(dual, test_.stationarity()[p_.entries[e].variable]);
      rows_[j].primal += unit > 0 ? std::abs(penalty_.gap(j, at_)) / unit : 0;
      rows_[j].dual += dual;
    });
  }

  void measure_paths(int j) {
    double net = 0;
    double length = 0;
    for (const int e : p_.rows[j].entries) {
      const int i = p_.entries[e].variable;
      net += std::abs(paths_[i].last - paths_[i].first) / scales_.size[i];
      length += paths_[i].length / scales_.size[i];
      rows_[j].way += std::abs(at_.partials[e]) * paths_[i].length;
    }
    rows_[j].straightness = net - straight_share * length;
  }

  /// Over the ranks that have terms of a sum.
  void post(double residual_sums::* number, reduction how) {
    p_.halo.post(p_.halo.sums, how, [&](int j) -> double& { return rows_[j].*number; });
  }

  /// Whether a row's gaps in this window were slight beside the way that its variables went. If not, they do
  /// not creep, but ride a slow wave through a long chain, which a lower weight would swell.
  bool keep_together(int j, const residual_sums& row) const {
    return !(path_per_gap * row.primal > row.way / scales_.fine_unit[j] + slight_share * row.dual);
  }

  /// A row whose residuals are both small beside the others' is left alone.
  bool adjust(bool stuck) {
    double overall = 0;
    for (const shared_items::item& each : p_.halo.sums.held) {
      if (!p_.rows[each.here].is_constraint()) rows_[each.here] = {};
    }
    for (const int j : penalty_.rows) {
      measure_paths(j);
      overall = std::max({overall, rows_[j].primal, rows_[j].dual});
    }
    post(&residual_sums::dual, reduction::largest);
    post(&residual_sums::straightness, reduction::sum);
    post(&residual_sums::way, reduction::sum);
    const double negligible = negligible_share * p_.halo.largest(overall);
    bool changed = false;
    for (const int j : penalty_.rows) {
      const residual_sums& row = rows_[j];
      const bool swings = row.straightness < 0;
      const double ratio = (row.primal + negligible) / (row.dual + negligible);
      double factor = 1;
      if (ratio > imbalance || (ratio < 1 / imbalance && !swings && keep_together(j, row))) {
        factor = std::pow(ratio, damped_power);
      } else if (stuck && swings && ratio > closed_ratio) {
        factor = swing_factor;
      }
      penalty_.weights[j] *= factor;
      changed = changed || factor != 1;
    }
    return p_.halo.any(changed);
  }

  const problem& p_;
  executor& exec_;
  const iterate& at_;
  const termination_test& test_;
  const problem_scales& scales_;
  penalty& penalty_;
  std::span<residual_sums> rows_;  // by row of the problem
  std::span<path> paths_;
  std::array<double, 2> seconds_each_{};
  int sweeps_ = 0, fruitless_ = 0;
  double opening_ = 0, least_ = infinity, best_ = infinity;
};

}  // namespace psi::detail
