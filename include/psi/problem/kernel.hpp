#pragma once

#include <algorithm>
#include <limits>
#include <stdexcept>

namespace psi {

/// A body throws this where it has no value. The solver then backs off, as it does from NaN.
struct cannot_evaluate : std::runtime_error {
  using std::runtime_error::runtime_error;
};

namespace detail {

/// Fills the values of a block's rows and, if it is exact, their partial derivatives, row after row.
using kernel = void (*)(const void* owner, const double* inputs, double* values, double* partials);

inline void call_or_nan(kernel call, const void* owner, const double* inputs, int rows, double* values,
                        double* partials) {
  try {
    call(owner, inputs, values, partials);
  } catch (const cannot_evaluate&) {
    std::fill_n(values, rows, std::numeric_limits<double>::quiet_NaN());
  }
}

}  // namespace detail
}  // namespace psi
