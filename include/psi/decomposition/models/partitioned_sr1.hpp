#pragma once

/// A quasi-Newton Hessian for each function, in its own arguments (Griewank and Toint 1982), by the symmetric
/// rank-one update (Conn, Gould and Toint 1991). Unlike BFGS it can be indefinite, as most single functions
/// are, and it does not depend on the multipliers.

#include <cmath>
#include <span>
#include <vector>

#include <psi/decomposition/models/elements.hpp>
#include <psi/linalg/dense.hpp>

namespace psi::detail {

class partitioned_sr1 {
 public:
  explicit partitioned_sr1(const elements& of) : of_(of), hessians_(of.functions.size()) {}

  /// Column after column. Empty while the function has shown no curvature.
  std::span<const double> operator[](int function) const { return hessians_[function]; }

  /// s'Bs, where move(argument) gives the entries of s.
  template <class Move>
  double curvature(int f, Move move) const {
    const elements::function& function = of_.functions[f];
    const range own{function.arguments.first,
                    function.arguments.first + (hessians_[f].empty() ? 0 : function.curved)};
    double sum = 0;
    for (const double* next = hessians_[f].data(); const int a : own) {
      for (const int b : own) sum += move(of_.arguments[a]) * move(of_.arguments[b]) * *next++;
    }
    return sum;
  }

  /// Learns from a step. It and the sizes are by column.
  void update(const point& from, const point& to, std::span<const double> step,
              std::span<const double> size) {
    for (const int f : indices(hessians_)) {
      const elements::function& function = of_.functions[f];
      const int n = function.curved;
      std::vector<double>& hessian = hessians_[f];
      const auto argument = [&](int a) { return of_.arguments[function.arguments.first + a]; };
      s_.resize(n);
      r_.resize(n);
      for (const int a : range{0, n}) s_[a] = step[of_.column[argument(a).slot]];
      double step_square = 0;
      double residual_square = 0;
      double gradient_square = 0;
      for (const int a : range{0, n}) {
        const double its_size = size[of_.column[argument(a).slot]];
        const double partial = to.partials[argument(a).entry];
        r_[a] = partial - from.partials[argument(a).entry];
        if (!hessian.empty()) r_[a] -= dot(n, matrix_view{hessian.data(), n}.column(a), s_.data());
        step_square += s_[a] * s_[a] / (its_size * its_size);
        residual_square += r_[a] * r_[a] * its_size * its_size;
        gradient_square += partial * partial * its_size * its_size;
      }
      const double denominator = dot(n, r_.data(), s_.data());
      if (!(residual_square > gradient_noise * gradient_noise * gradient_square &&
            std::abs(denominator) > least_cosine * std::sqrt(step_square * residual_square)))
        continue;
      hessian.resize(r_.size() * n);
      for (const int a : range{0, n})
        add_scaled(n, r_[a] / denominator, r_.data(), matrix_view{hessian.data(), n}.column(a));
    }
  }

 private:
  /// The rule for skipping an update, eq. 6.26 of Nocedal and Wright (2006). Their 1e-8 lets the noise of
  /// finite differences in.
  static constexpr double least_cosine = 1e-4;
  /// The relative error of a finite difference. A smaller change of a gradient tells nothing.
  static constexpr double gradient_noise = 1e-9;

  const elements& of_;
  std::vector<std::vector<double>> hessians_;
  std::vector<double> s_, r_;  // the step, and y - B s
};

}  // namespace psi::detail
