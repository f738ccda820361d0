#pragma once

/// The studies that psi::compiled instantiates once, as it does the methods.

#include <concepts>
#include <functional>
#include <string>

#include <psi/options/analysis.hpp>
#include <psi/problem/problem.hpp>
#include <psi/termination/budget.hpp>

namespace psi::detail {

template <std::same_as<analysis> Options>
outcome analyse_problem(const problem& p, const Options& options, monitor* watcher);

class point;

/// A number that a problem's functions read.
struct parameter {
  std::string name;
  double value;

  /// Evaluates and differentiates a point as it would be with another value. False where it is undefined.
  std::function<bool(point&, double)> evaluate_at;
};

/// Each `value`, and the objective, is a derivative.
struct derivatives : outcome {
  bool exists = false, is_one_sided = false;
  double objective_on_decrease = 0;
};

template <std::same_as<problem> Problem>
derivatives differentiate_optimum(const Problem& p, const outcome& optimum, const parameter& by,
                                  executor& exec, monitor* watcher);

}  // namespace psi::detail
