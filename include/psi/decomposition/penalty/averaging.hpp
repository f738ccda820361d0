#pragma once

/// Recovers a primal solution in dual decomposition. A subproblem that is not strictly convex in a copy
/// answers with one extreme or the other, however good the multipliers are, but a mean of its answers can
/// close the gaps.

#include <algorithm>
#include <span>
#include <vector>

#include <psi/decomposition/penalty/penalty.hpp>
#include <psi/termination/termination_test.hpp>

namespace psi::detail {

class averaging {
 public:
  averaging(iterate& at, termination_test& test, const penalty& relaxed)
      : at_(at),
        test_(test),
        relaxed_(relaxed),
        mean_(at.z.size()),
        mean_gaps_(relaxed.rows.size()),
        kept_(*at.of) {}

  void clear() { members_ = 0; }

  /// Mixes in the iterate, with the share that leaves the least mean of the scaled gaps.
  void add(std::span<const double> gaps) {
    const double along =
        relaxed_.sum_over_rows([&](int k, int /*j*/) { return mean_gaps_[k] * (mean_gaps_[k] - gaps[k]); });
    const double square =
        relaxed_.sum_over_rows([&](int k, int /*j*/) { return std::pow(mean_gaps_[k] - gaps[k], 2); });
    const double share = members_++ == 0 || square == 0 ? 1 : std::clamp(along / square, 0.0, 1.0);
    for (const int k : indices(gaps)) mean_gaps_[k] += share * (gaps[k] - mean_gaps_[k]);
    for (const int i : indices(mean_)) mean_[i] += share * (at_.z[i] - mean_[i]);
  }

  /// Makes the mean the iterate if its residuals are at most `goal`. Its multipliers are fitted to it.
  bool adopt_if_within(double goal) {
    if (members_ < 2) return false;
    kept_ = at_;
    for (const int i : indices(mean_)) at_.z[i] = at_.clipped(i, mean_[i]);
    if (at_.refresh()) {
      test_.measure();
      test_.try_better_multipliers();
      if (test_.residuals().largest() <= goal) return true;
    }
    kept_.evaluations = at_.evaluations;
    at_ = kept_;
    test_.measure();
    return false;
  }

 private:
  iterate& at_;
  termination_test& test_;
  const penalty& relaxed_;
  std::vector<double> mean_, mean_gaps_;
  iterate kept_;
  int members_ = 0;
};

}  // namespace psi::detail
