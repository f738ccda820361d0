#pragma once

/// The one interface between problems and solvers. A nonlinear programme is
///
///   minimise f(x)  subject to  c_j(x) = 0 for the first constraints, c_j(x) <= 0 for the rest, and bounds.

#include <algorithm>
#include <array>
#include <cstdint>
#include <memory>
#include <span>

#include <psi/linalg/dense.hpp>
#include <psi/nlp/factored_hessian.hpp>

namespace psi::detail {

/// The sizes, bounds and scales of a programme.
struct programme_shape {
  int variables, constraints, equalities;
  std::span<const double> lower, upper;
  std::span<const double> size;            ///< By variable: a move that counts as large.
  std::span<const double> gradient_scale;  ///< By variable: a derivative that counts as large.
  std::span<const double> curvature;       ///< By variable: a first guess at the curvature.
};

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

  /// Adds what is known of the Hessian, or how that has changed since the last call.
  virtual void model_known_curvature(factored_hessian& /*model*/, bool /*after_reset*/) {}

  // In simultaneous analysis and design, f and c also depend on states that the solver never sees. Each call
  // of differentiate finds a Newton step for them.

  /// The next evaluation takes this share of that step. With `bending`, it also finds the second-order term.
  virtual void advance_states(double /*share*/, bool /*with_second_order*/) {}

  /// The scaled length of the Newton step that the states still need, at the point last evaluated.
  virtual double state_defect() { return 0; }

  /// The change of f and c along the Newton step.
  virtual void state_drift(double& f, double* constraints) {
    f = 0;
    std::fill_n(constraints, shape().constraints, 0);
  }
};

enum class nlp_status : std::uint8_t {
  solved,
  unfinished,  ///< Out of iterations.
  stalled,     ///< No step makes progress.
  infeasible,  ///< No step lowers the violation.
  no_interior,
  unbounded,
  undefined  ///< At the start.
};

/// A solver that serves one programme, and keeps what it likes between solves.
class nlp_solver {
 public:
  nlp_solver() = default;
  nlp_solver(const nlp_solver&) = delete;
  nlp_solver& operator=(const nlp_solver&) = delete;
  virtual ~nlp_solver() = default;

  /// Improves x and gives its multipliers, and leaves the programme evaluated and differentiated there.
  /// Unless `warm`, what was learnt in earlier solves no longer holds.
  virtual nlp_status solve(programme& of, std::span<double> x, std::span<double> multipliers,
                           double tolerance, bool warm) = 0;
};

}  // namespace psi::detail

namespace psi {

/// The solver of a method's subproblems: the library's SQP, or the one whose options it is made from.
class subproblem_solver {
 public:
  using settings = std::array<int, 4>;

  constexpr subproblem_solver() = default;

  template <class Options>
    requires requires(const Options& options) { Options::unpacked(options.packed()); }
  constexpr subproblem_solver(const Options& options)  // NOLINT(google-explicit-constructor)
      : settings_(options.packed()), make_([](const settings& packed, const detail::programme_shape& shape) {
          return make_solver(Options::unpacked(packed), shape);
        }) {}

  /// Not part of the public interface. Null for the SQP, which all subproblems share.
  std::unique_ptr<detail::nlp_solver> make(const detail::programme_shape& shape) const {
    return make_ == nullptr ? nullptr : make_(settings_, shape);
  }

 private:
  settings settings_{};
  std::unique_ptr<detail::nlp_solver> (*make_)(const settings&, const detail::programme_shape&) = nullptr;
};

}  // namespace psi
