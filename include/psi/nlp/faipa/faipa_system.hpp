#pragma once

/// FAIPA's internal systems (Herskovits et al., eqs. 5 to 7), which share one matrix. With A the normals of
/// all constraints and bounds, and D = diag(g / lambda) for inequalities and 0 for equalities, each is
///
///   B d + A'p = -b,   A d + D p = -r.
///
/// Eliminating d leaves (A H A' - D) p = r - A H b, which is positive definite and needs only H = inverse(B).

#include <algorithm>
#include <cmath>
#include <concepts>
#include <span>
#include <utility>
#include <vector>

#include <Eigen/Cholesky>

#include <psi/linalg/conjugate_gradients.hpp>
#include <psi/nlp/faipa/inverse_hessian.hpp>
#include <psi/nlp/point.hpp>

namespace psi::detail {

/// A template, so that only programs that use it compile the factorisation.
template <std::floating_point Real>
class faipa_system {
 public:
  /// The row sign * (x_variable - limit) <= 0.
  struct bound {
    int variable;
    double sign, limit;
  };

  std::vector<bound> bounds;  ///< Their rows follow the constraints'.
  inverse_hessian model;
  std::vector<double> softness;  ///< By row: -D, and never quite 0, so that dependent equalities do no harm.

  faipa_system(const programme_shape& shape, int memory, bool iterative)
      : model(shape.variables, memory),
        n_(shape.variables),
        m_(shape.constraints),
        iterative_(iterative),
        move_(n_) {
    for (int i = 0; i < n_; ++i) {
      if (shape.lower[i] == shape.upper[i]) {
        fixed_.push_back(i);
        continue;
      }
      if (std::isfinite(shape.lower[i])) bounds.push_back({i, -1, shape.lower[i]});
      if (std::isfinite(shape.upper[i])) bounds.push_back({i, 1, shape.upper[i]});
    }
    softness.resize(rows());
    diagonal_ = residual_ = direction_ = image_ = softness;
    if (!iterative) matrix_.resize(rows(), rows());
  }

  int rows() const { return m_ + static_cast<int>(bounds.size()); }

  double value(const nlp_point& at, int j) const {
    return j < m_ ? at.values[j]
                  : bounds[j - m_].sign * (at.x[bounds[j - m_].variable] - bounds[j - m_].limit);
  }

  /// Row j of A times d.
  double change(const nlp_point& at, int j, const double* d) const {
    return j < m_ ? dot(n_, at.normal(j, n_), d) : bounds[j - m_].sign * d[bounds[j - m_].variable];
  }

  /// sum <- sum + A'p
  void add_transposed(const nlp_point& at, const double* p, double* sum) const {
    for (int j = 0; j < m_; ++j) add_scaled(n_, p[j], at.normal(j, n_), sum);
    for (int j = m_; const bound& each : bounds) sum[each.variable] += each.sign * p[j++];
  }

  void hold_fixed(double* v) const {
    for (const int i : fixed_) v[i] = 0;
  }

  bool prepare(const nlp_point& at) {
    at_ = &at;
    if (iterative_) {
      for (int j = 0; j < rows(); ++j) diagonal_[j] = softness[j] + rough_square(j);
      return true;
    }
    for (int j = 0; j < rows(); ++j) {
      std::fill(move_.begin(), move_.end(), 0);
      if (j < m_) std::copy_n(at.normal(j, n_), n_, move_.begin());
      if (j >= m_) move_[bounds[j - m_].variable] = bounds[j - m_].sign;
      apply_model(move_.data());
      for (int k = j; k < rows(); ++k) matrix_(k, j) = change(at, k, move_.data());
      matrix_(j, j) = (1 + rounding) * matrix_(j, j) + softness[j];
    }
    return cholesky_.compute(matrix_).info() == Eigen::Success;
  }

  /// Takes b in d and r in p, and replaces them.
  void solve(double* d, double* p) {
    std::copy_n(d, n_, move_.begin());
    apply_model(move_.data());
    for (int j = 0; j < rows(); ++j) p[j] -= change(*at_, j, move_.data());
    if (iterative_) {
      solve_iteratively(p);
    } else {
      auto in_place = Eigen::VectorX<Real>::Map(p, rows());
      cholesky_.solveInPlace(in_place);
    }
    add_transposed(*at_, p, d);
    apply_model(d);
    for (int i = 0; i < n_; ++i) d[i] = -d[i];
  }

 private:
  static constexpr double rounding = 1e-13;      ///< The relative error of an entry of A H A'.
  static constexpr int iterations_per_row = 10;  ///< One would do in exact arithmetic.

  void apply_model(double* v) {
    hold_fixed(v);
    model.apply(v);
    hold_fixed(v);
  }

  double rough_square(int j) const {
    if (j >= m_) return model.rough_diagonal(bounds[j - m_].variable);
    double sum = 0;
    for (int i = 0; i < n_; ++i) sum += model.rough_diagonal(i) * std::pow(at_->normal(j, n_)[i], 2);
    return sum;
  }

  /// By conjugate gradients with Jacobi's preconditioner. The matrix is never formed.
  void solve_iteratively(double* p) {
    const int size = rows();
    for (int j = 0; j < size; ++j) residual_[j] = -std::exchange(p[j], 0);
    conjugate_gradients cg(std::span(p, size), residual_, direction_);
    double first = 0;
    for (int iteration = 0; iteration < iterations_per_row * (size + 1); ++iteration) {
      for (int j = 0; j < size; ++j) image_[j] = residual_[j] / diagonal_[j];
      const double square = cg.next_direction(image_.data());
      if (iteration == 0) first = square;
      if (!(square > rounding * rounding * first)) return;

      std::fill(move_.begin(), move_.end(), 0);
      add_transposed(*at_, direction_.data(), move_.data());
      apply_model(move_.data());
      for (int j = 0; j < size; ++j) image_[j] = change(*at_, j, move_.data()) + softness[j] * direction_[j];
      cg.advance(cg.exact_step(image_.data()), image_.data());
    }
  }

  int n_, m_;
  bool iterative_;
  const nlp_point* at_ = nullptr;
  std::vector<int> fixed_;
  std::vector<double> move_, diagonal_, residual_, direction_, image_;
  Eigen::MatrixX<Real> matrix_;
  Eigen::LLT<Eigen::MatrixX<Real>> cholesky_;
};

}  // namespace psi::detail
