#pragma once

/// The best of the points at which the methods of a plan were stuck.

#include <algorithm>
#include <optional>
#include <string_view>

#include <psi/termination/ending.hpp>
#include <psi/termination/termination_test.hpp>

namespace psi::detail {

class best_point {
 public:
  std::string_view method{};
  ending end{};

  /// It compares with the iterate and its residuals as they are at each call.
  best_point(iterate& at, const termination_test& test, executor& exec) : at_(at), test_(test), exec_(exec) {}

  bool exists() const { return kept_.has_value(); }

  void consider(std::string_view its_method, const ending& its_end) {
    is_new_ = its_end.why != status::undefined && (!exists() || is_beaten(test_.tolerance));
    if (!is_new_) return;
    kept_.emplace(at_);
    method = its_method;
    end = its_end;
    violation_ = test_.residuals().primal();
    objective_ = at_.objective();
  }

  /// Whether the next method should go on from here, and not from the start, at which the iterate is. It
  /// should not where the last method was stuck at once, nor far from any consistent design.
  bool is_better_start() const {
    return is_new_ && end.why != status::unbounded && violation_ <= nearly_feasible &&
           !is_beaten(nearly_feasible);
  }

  void restore() {
    kept_->evaluations = at_.evaluations;
    at_ = *kept_;
  }

 private:
  /// Of two feasible points the better has the lower objective, and of any others the smaller violation.
  bool is_beaten(double feasible) const {
    const double violation = test_.residuals().primal();
    return exec_.on_any_rank(std::max(violation, violation_) <= feasible ? at_.objective() < objective_
                                                                         : violation < violation_);
  }

  iterate& at_;
  const termination_test& test_;
  executor& exec_;
  std::optional<iterate> kept_;
  double violation_ = 0, objective_ = 0;
  bool is_new_ = false;
};

}  // namespace psi::detail
