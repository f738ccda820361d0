#pragma once

/// The same problem in other units, and its results back in the first.

#include <cmath>
#include <vector>

#include <psi/problem/result.hpp>

#include "support/sketch.hpp"

namespace support {

/// Each variable and constraint is multiplied by up to a million either way, and the objective by up to 1e10.
class other_units {
 public:
  sketch problem;

  /// The sketch's variables are in the order of their parts.
  other_units(const sketch& first, random_numbers& random)
      : problem(first),
        objective_(std::pow(10, random.uniform(-10, 10))),
        units_(per_variable(first, random, -6, 6)) {
    for (const int i : indices(units_)) {
      const double unit = units_[i] = std::pow(10, units_[i]);
      auto& x = problem.variables[i];
      x = {x.part, x.lower * unit, x.upper * unit, x.start * unit, x.scale * unit};
    }
    for (auto& f : problem.functions) {
      const double factor = f.kind == function_kind::objective
                                ? objective_
                                : constraints_.emplace_back(std::pow(10, random.uniform(-6, 6)));
      f.body = [body = f.body, arguments = f.arguments, units = units_, factor](const double* x,
                                                                                double* slope) {
        std::vector<double> original;
        for (const int k : indices(arguments)) original.push_back(x[k] / units[arguments[k]]);
        const double value = body(original.data(), slope);
        for (const int k : indices(arguments)) slope[k] *= factor / units[arguments[k]];
        return factor * value;
      };
    }
  }

  psi::outcome back(psi::outcome result) const {
    result.objective /= objective_;
    for (const int i : indices(units_)) result.variables[i].value /= units_[i];
    for (const int j : indices(constraints_))
      result.constraints[j].multiplier *= constraints_[j] / objective_;
    for (const int k : indices(problem.links))
      result.links[k].multiplier *= units_[problem.links[k].first] / objective_;
    return result;
  }

 private:
  double objective_;
  std::vector<double> units_, constraints_;
};

}  // namespace support
