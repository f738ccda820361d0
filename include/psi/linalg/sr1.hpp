#pragma once

#include <cmath>
#include <span>
#include <vector>

#include <psi/linalg/dense.hpp>
#include <psi/support/range.hpp>

namespace psi::detail {

/// The symmetric rank-one update (Conn, Gould and Toint 1991) of one function's dense Hessian. Unlike BFGS it
/// can be indefinite, as most single functions are.
class sr1_update {
 public:
  /// For each argument in turn: its step, the partial derivatives before and after, its size, and their
  /// noise.
  void add(double step, double before, double after, double size, double noise = 0) {
    s_.push_back(step);
    r_.push_back(after - before);
    sizes_.push_back(size);
    noise_square_ += std::pow(std::max(gradient_noise * std::abs(after), noise) * size, 2);
  }

  /// The Hessian goes column after column, and is empty while the function has shown no curvature.
  void apply(std::vector<double>& hessian) {
    const int n = count(s_);
    double step_square = 0;
    double residual_square = 0;
    for (const int a : range{0, n}) {
      if (!hessian.empty()) r_[a] -= dot(n, matrix_view{hessian.data(), n}.column(a), s_.data());
      step_square += s_[a] * s_[a] / (sizes_[a] * sizes_[a]);
      residual_square += r_[a] * r_[a] * sizes_[a] * sizes_[a];
    }
    const double denominator = dot(n, r_.data(), s_.data());
    if (residual_square > noise_square_ &&
        std::abs(denominator) > least_cosine * std::sqrt(step_square * residual_square)) {
      hessian.resize(r_.size() * n);
      for (const int a : range{0, n})
        add_scaled(n, r_[a] / denominator, r_.data(), matrix_view{hessian.data(), n}.column(a));
    }
    for (std::vector<double>* each : {&s_, &r_, &sizes_}) each->clear();
    noise_square_ = 0;
  }

 private:
  /// The rule for skipping an update, eq. 6.26 of Nocedal and Wright (2006). Their 1e-8 lets the noise of
  /// finite differences in.
  static constexpr double least_cosine = 1e-4;

  /// The relative error of a finite difference. A smaller change of a gradient tells nothing.
  static constexpr double gradient_noise = 1e-9;

  std::vector<double> s_, r_, sizes_;  // the step, y - B s, and the sizes
  double noise_square_ = 0;
};

}  // namespace psi::detail
