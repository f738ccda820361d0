#pragma once

/// The four-stage Radau IIA method, of order 7, in its discontinuous Galerkin form. Over a step h from x, the
/// stages X of dx/dt = f solve
///
///   sum over l of D(j, l) X_l - h b_j f_j = d_j x,
///
/// and the last stage is the next x. It damps stiff modes, and the transposed equations are a method of the
/// same order for the costate. So the discrete optimum approximates the true one, and its gradient is exact.

#include <Eigen/Core>
#include <Eigen/LU>

namespace psi::detail {

struct radau {
  static constexpr int stages = 4;

  Eigen::Vector4d weights, entry;  ///< b and d. The latter also extrapolates the stages to the step's start.
  Eigen::Matrix4d derivative;      ///< D

  static const radau& method() {
    static const radau one;
    return one;
  }

 private:
  radau() {
    const Eigen::Array4d nodes(0.08858795951270394, 0.40946686444073471, 0.78765946176084706, 1);
    Eigen::Matrix4d powers;
    Eigen::Matrix4d integrals;
    for (int k = 0; k < stages; ++k) {
      powers.col(k) = nodes.pow(k);
      integrals.col(k) = nodes.pow(k + 1) / (k + 1);
    }
    const Eigen::Matrix4d butcher = integrals * powers.inverse();
    weights = butcher.row(stages - 1);
    derivative = weights.asDiagonal() * butcher.inverse();
    entry = derivative.rowwise().sum();
  }
};

}  // namespace psi::detail
