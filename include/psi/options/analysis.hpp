#pragma once

#include <psi/options/checks.hpp>
#include <psi/options/execution.hpp>

namespace psi {

/// For psi::analyse.
struct analysis {
  double tolerance = 1e-10;  ///< Of a response's gap, relative to its value.
  int max_sweeps = 200;      ///< For each ring.
  psi::execution execution{};
};

}  // namespace psi
