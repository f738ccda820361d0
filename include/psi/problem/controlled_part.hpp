#pragma once

#include <span>

namespace psi::detail {

/// A view of the data of a component's psi::controlled.
struct controlled_part {
  int instance;
  int states, controls;
  std::span<const double> q, r, s, start;
  double plant_weight, control_weight;
};

}  // namespace psi::detail
