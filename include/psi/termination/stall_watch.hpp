#pragma once

#include <algorithm>

#include <psi/support/range.hpp>

namespace psi::detail {

/// Recognises the end of a run without coordination, in which only fresh scales tell one sweep from the last.
class stall_watch {
 public:
  /// `unfinished` says that the solver ran out of iterations, so that a falling objective is still progress.
  bool stalled(double residual, double objective, bool unfinished) {
    const bool progress =
        residual < least_progress * least_residual_ || (unfinished && objective < least_objective_);
    least_residual_ = std::min(least_residual_, residual);
    least_objective_ = std::min(least_objective_, objective);
    fruitless_ = progress ? 0 : fruitless_ + 1;
    return fruitless_ >= most_fruitless;
  }

 private:
  /// A solver that starts afresh either gains much or nothing, so the values matter little.
  static constexpr double least_progress = 0.5;
  static constexpr int most_fruitless = 8;

  double least_residual_ = infinity, least_objective_ = infinity;
  int fruitless_ = 0;
};

}  // namespace psi::detail
