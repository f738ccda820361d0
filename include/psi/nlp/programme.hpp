#pragma once

/// What a solver needs of a nonlinear programme:
///
///   minimise f(x)  subject to  c_j(x) = 0 for the first constraints, c_j(x) <= 0 for the rest, and bounds.

#include <concepts>
#include <cstdint>
#include <span>

#include <psi/nlp/dense.hpp>

namespace psi::detail {

/// The sizes, bounds and scales of a programme.
struct programme_shape {
  int variables, constraints, equalities;
  std::span<const double> lower, upper;
  std::span<const double> size;       ///< By variable: a move that counts as large.
  std::span<const double> force;      ///< By variable: a slope that counts as large.
  std::span<const double> stiffness;  ///< By variable: a first guess at the curvature.
};

/// `evaluate` gives f and c at x, and `differentiate` the slope of f and one column per constraint at the x
/// last evaluated. Both return false where a function is undefined. `evaluate` is never called outside the
/// bounds.
template <class P>
concept nonlinear_programme =
    requires(P& programme, const double* x, double& f, double* out, matrix_view normals) {
      { programme.shape() } -> std::same_as<programme_shape>;
      { programme.evaluate(x, f, out) } -> std::same_as<bool>;
      { programme.differentiate(out, normals) } -> std::same_as<bool>;
    };

enum class nlp_status : std::uint8_t {
  solved,
  unfinished,  ///< Out of iterations.
  stalled,     ///< No step makes progress.
  infeasible,  ///< No step lowers the violation.
  unbounded,
  undefined  ///< At the start.
};

}  // namespace psi::detail
