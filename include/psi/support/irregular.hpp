#pragma once

#include <cstdint>

namespace psi::detail {

/// A number in [-1, -0.5] or [0.5, 1] that depends irregularly, and repeatably, on its arguments: a Weyl
/// sequence on the golden ratio. It gives probes their directions.
inline double irregular(int i, int pattern) {
  const double turns = (i + 1) * 0.6180339887498949 * (2 * pattern + 1) + 0.37 * pattern;
  const double fraction = turns - static_cast<double>(static_cast<std::int64_t>(turns));
  return fraction < 0.5 ? -0.5 - fraction : fraction;
}

}  // namespace psi::detail
