#pragma once

#include <algorithm>

#include <psi/decomposition/solver_state.hpp>

namespace psi::detail {

/// Recognises the end of a run without coordination, in which only fresh scales tell one sweep from the last.
class stall_watch {
 public:
  /// `unfinished` says that the solver ran out of iterations, so that a falling objective is still progress.
  bool stalled(const solver_state& run, bool unfinished) {
    const double objective = run.at.objective();
    const bool progress =
        run.latest.largest() < 0.5 * least_residual_ || (unfinished && objective < least_objective_);
    least_residual_ = std::min(least_residual_, run.latest.largest());
    least_objective_ = std::min(least_objective_, objective);
    fruitless_ = progress ? 0 : fruitless_ + 1;
    return fruitless_ >= 8;
  }

 private:
  double least_residual_ = infinity, least_objective_ = infinity;
  int fruitless_ = 0;
};

}  // namespace psi::detail
