#pragma once

/// A quasi-Newton Hessian for each function, in its own arguments (Griewank and Toint 1982). It does not
/// depend on the multipliers.

#include <span>
#include <vector>

#include <psi/decomposition/models/elements.hpp>
#include <psi/linalg/sr1.hpp>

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
      for (const elements::argument a :
           std::span(of_.arguments).subspan(function.arguments.first, function.curved)) {
        const int k = of_.column[a.slot];
        update_.add(step[k], from.partials[a.entry], to.partials[a.entry], size[k],
                    noise_margin * to.partial_noise(function.row, a.entry));
      }
      update_.apply(hessians_[f]);
    }
  }

 private:
  const elements& of_;
  std::vector<std::vector<double>> hessians_;
  sr1_update update_;
};

}  // namespace psi::detail
