#pragma once

/// What a co-design returns.

#include <concepts>
#include <string>
#include <vector>

#include <psi/problem/result.hpp>

namespace psi {

/// One subsystem at one time. The control is feed_forward - gain state.
struct snapshot {
  std::vector<double> state{}, control{}, feed_forward{};
  std::vector<double> gain{};  ///< Row by row, with a row for each control.
};

struct trajectory {
  std::string name;
  std::vector<snapshot> at{};  ///< One for each of the result's times.
};

/// The objective is the sum of the two costs, each with its weights.
struct codesign_outcome : outcome {
  double plant_cost = 0, control_cost = 0;
  std::vector<double> control_gradient{};  ///< Of the control cost, to each of `variables` by itself.
  int control_iterations = 0;
  std::vector<double> times{};  ///< Empty if the control could not be solved.
  std::vector<trajectory> subsystems{};
};

template <std::copy_constructible Design>
struct codesign_result : codesign_outcome {
  Design design;
};

}  // namespace psi
