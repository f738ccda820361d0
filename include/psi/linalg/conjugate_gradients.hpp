#pragma once

#include <algorithm>
#include <span>
#include <utility>

#include <psi/linalg/dense.hpp>

namespace psi::detail {

struct euclidean_product {
  double operator()(int n, const double* a, const double* b) const { return dot(n, a, b); }
};

/// The recurrences of preconditioned conjugate gradients (Nocedal and Wright 2006, algorithm 5.3), which
/// minimise x'Ax/2 - b'x. The caller owns the arrays, applies A and the preconditioner M, and decides when
/// to stop:
///
///   while (cg.next_direction(inverse(M) gradient) > tolerance) {
///     image = A direction;
///     cg.advance(cg.exact_step(image), image);
///   }
template <class InnerProduct = euclidean_product>
class conjugate_gradients {
 public:
  /// `gradient` holds A x - b.
  conjugate_gradients(std::span<double> x, std::span<double> gradient, std::span<double> direction,
                      InnerProduct product = {})
      : x_(x), gradient_(gradient), direction_(direction), product_(product), n_(static_cast<int>(x.size())) {
    std::fill_n(direction.begin(), n_, 0);
  }

  /// Returns gradient' inverse(M) gradient.
  double next_direction(const double* preconditioned) {
    const double before = std::exchange(square_, product_(n_, gradient_.data(), preconditioned));
    const double beta = before > 0 ? square_ / before : 0;
    for (int i = 0; i < n_; ++i) direction_[i] = beta * direction_[i] - preconditioned[i];
    return square_;
  }

  /// To the minimum along the direction.
  double exact_step(const double* image) const { return square_ / product_(n_, direction_.data(), image); }

  void advance(double step, const double* image) {
    add_scaled(n_, step, direction_.data(), x_.data());
    add_scaled(n_, step, image, gradient_.data());
  }

 private:
  std::span<double> x_, gradient_, direction_;
  InnerProduct product_;
  int n_;
  double square_ = 0;
};

}  // namespace psi::detail
