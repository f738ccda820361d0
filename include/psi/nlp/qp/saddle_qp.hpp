#pragma once

/// A sparse convex quadratic programme, as the saddle point of its Lagrangian:
///
///   min over x, max over y, of  g'x + x'Hx/2 + y'(c + A x) - y'Sy/2,   with lower <= (x, y) <= upper.
///
/// The bounds of a multiplier say what its row is: none for an equality, y >= 0 for an inequality, and
/// |y| <= rho for a row whose violation costs rho a unit. S > 0 makes a row a quadratic penalty.

#include <vector>

#include <psi/linalg/sparse_ldlt.hpp>

namespace psi::detail {

/// Its unknowns are x, then y. They and the objective should be of order 1.
struct saddle_qp {
  int variables = 0;
  std::vector<matrix_entry> pattern{};  ///< Of [H A'; A -S].
  std::vector<double> values{};
  std::vector<double> linear{};  ///< g, then c.
  std::vector<double> lower{}, upper{};

  int unknowns() const { return count(linear); }

  void resize(int its_variables, int rows) {
    variables = its_variables;
    values.resize(pattern.size());
    for (std::vector<double>* each : {&linear, &lower, &upper}) each->resize(variables + rows);
  }
};

}  // namespace psi::detail
