#pragma once

/// The best of the points at which the methods of a plan were stuck.

#include <algorithm>
#include <optional>
#include <string_view>

#include <psi/decomposition/solver_state.hpp>

namespace psi::detail {

class best_point {
 public:
  std::string_view method{};
  ending end{};

  bool exists() const { return at_.has_value(); }

  /// Of two feasible points the better has the lower objective, and of any others the smaller violation.
  void consider(const solver_state& run, std::string_view its_method, ending its_end) {
    is_new_ = its_end.why != status::undefined &&
              (!exists() || run.exec->on_any_rank(is_beaten(run, run.tolerance)));
    if (!is_new_) return;
    at_.emplace(run.at);
    method = its_method;
    end = its_end;
    violation_ = run.latest.primal();
    objective_ = run.at.objective();
  }

  /// Whether the next method should go on from here, and not from the start, at which the run is. It should
  /// not where the last method was stuck at once, nor far from any consistent design.
  bool is_better_start(const solver_state& run) const {
    return is_new_ && end.why != status::unbounded && violation_ <= nearly_feasible &&
           !run.exec->on_any_rank(is_beaten(run, nearly_feasible));
  }

  void restore(solver_state& run) {
    at_->evaluations = run.at.evaluations;
    run.at = *at_;
  }

 private:
  /// In sizes. One step of SQP all but removes such a violation.
  static constexpr double nearly_feasible = 1e-2;

  bool is_beaten(const solver_state& by, double feasible) const {
    const double violation = by.latest.primal();
    return std::max(violation, violation_) <= feasible ? by.at.objective() < objective_
                                                       : violation < violation_;
  }

  std::optional<iterate> at_;
  double violation_ = 0, objective_ = 0;
  bool is_new_ = false;
};

}  // namespace psi::detail
