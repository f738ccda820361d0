#pragma once

/// The one interface between problems and solvers. A nonlinear programme is
///
///   minimise f(x)  subject to  c_j(x) = 0 for the first constraints, c_j(x) <= 0 for the rest, and bounds.

#include <algorithm>

#include <psi/linalg/dense.hpp>
#include <psi/nlp/factored_hessian.hpp>
#include <psi/nlp/nlp_solver.hpp>

namespace psi::detail {

class programme {
 public:
  programme() = default;
  programme(const programme&) = delete;
  programme& operator=(const programme&) = delete;
  virtual ~programme() = default;

  virtual programme_shape shape() const = 0;

  /// f and c at an x within the bounds. False where a function is undefined.
  virtual bool evaluate(const double* x, double& f, double* constraints) = 0;

  /// The gradient of f, and one column per constraint, at the x last evaluated.
  virtual bool differentiate(double* gradient, matrix_view normals) = 0;

  /// If the shape is noisy: by how much two values of f, or of a constraint, can differ through noise.
  virtual double objective_noise() const { return 0; }
  virtual double constraint_noise(int /*constraint*/) const { return 0; }

  /// Adds what is known of the Hessian, or how that has changed since the last call.
  virtual void model_known_curvature(factored_hessian& /*model*/, bool /*after_reset*/) {}

  // In simultaneous analysis and design, f and c also depend on states that the solver never sees. Each call
  // of differentiate finds a Newton step for them.

  /// The next evaluation takes this share of that step. It can also find the second-order term.
  virtual void advance_states(double /*share*/, bool /*with_second_order*/) {}

  /// The scaled length of the Newton step that the states still need, at the point last evaluated.
  virtual double state_defect() { return 0; }

  /// The change of f and c along the Newton step.
  virtual void state_drift(double& f, double* constraints) {
    f = 0;
    std::fill_n(constraints, shape().constraints, 0);
  }
};

}  // namespace psi::detail
