#pragma once

/// A thermo-elastic fin in two disciplines; the problem is the project's own. The fin sheds heat and carries
/// an axial load. Heat expands it, and its extension presses the tip against a heat sink.
///
/// It has n elements on 0 <= s <= 1, and its section a(s) is the cubic with the Bernstein coefficients x1 to
/// x4. The states are the temperatures T and the displacements w at the nodes 1 to n; at the root, T = 1 and
/// w = 0.

#include <array>
#include <cmath>
#include <span>
#include <vector>

#include <psi/model.hpp>

namespace fin {

template <class Number>
struct section {
  Number x1, x2, x3, x4;

  Number operator()(double s) const {
    const double r = 1 - s;
    return x1 * (r * r * r) + x2 * (3 * s * r * r) + x3 * (3 * s * s * r) + x4 * (s * s * s);
  }
};

template <class Number>
section(Number, Number, Number, Number) -> section<Number>;

/// The trapezoidal rule's weight at node k.
inline double weight(int k, int n) { return (k == 0 || k == n ? 0.5 : 1.0) / n; }

/// The heat that leaves at node k, by convection and radiation, and at the tip through the conductance z3.
template <class Number>
Number loss(const section<Number>& a, const Number& z3, const Number& temperature, int k, int n) {
  const Number square = temperature * temperature;
  const Number surface = weight(k, n) * sqrt(a(1.0 * k / n)) * (2 * temperature + square * square);
  return k == n ? surface + z3 * temperature : surface;
}

/// An analysis code as it might exist already: it knows only doubles, and has its own tridiagonal solver.
namespace heat_code {

inline void residual(double x1, double x2, double x3, double x4, double z3, std::span<const double> t,
                     std::span<double> e) {
  const section<double> a{x1, x2, x3, x4};
  const int n = static_cast<int>(t.size());
  double outflow = 0;
  for (int k = n; k >= 1; --k) {
    const double before = k > 1 ? t[k - 2] : 1;
    const double inflow = n * a((k - 0.5) / n) * (t[k - 1] - before) * (1 + (t[k - 1] + before) / 4);
    e[k - 1] = inflow - outflow + loss(a, z3, t[k - 1], k, n);
    outflow = inflow;
  }
}

/// The LU factors of the tangent, without pivoting, which an M-matrix does not need.
class tangent {
 public:
  tangent(const section<double>& a, double z3, std::span<const double> t) : rows_(t.size()) {
    const int n = static_cast<int>(t.size());
    for (int k = 1; k <= n; ++k) {
      const double conductance = n * a((k - 0.5) / n);
      const double to_own = conductance * (1 + t[k - 1] / 2);
      rows_[k - 1].diagonal =
          to_own + weight(k, n) * std::sqrt(a(1.0 * k / n)) * (2 + 4 * t[k - 1] * t[k - 1] * t[k - 1]) +
          (k == n ? z3 : 0);
      if (k == 1) continue;
      const double to_previous = conductance * (1 + t[k - 2] / 2);
      rows_[k - 2].diagonal += to_previous;
      rows_[k - 2].above = -to_own;
      rows_[k - 1].below = -to_previous / rows_[k - 2].diagonal;
      rows_[k - 1].diagonal -= rows_[k - 1].below * rows_[k - 2].above;
    }
  }

  void operator()(std::span<double> b) const {
    const int n = static_cast<int>(b.size());
    for (int i = 1; i < n; ++i) b[i] -= rows_[i].below * b[i - 1];
    for (int i = n - 1; i >= 0; --i)
      b[i] = (b[i] - (i + 1 < n ? rows_[i].above * b[i + 1] : 0)) * (1 / rows_[i].diagonal);
  }

 private:
  struct row {
    double below = 0, diagonal = 0, above = 0;
  };
  std::vector<row> rows_;
};

inline tangent factor(double x1, double x2, double x3, double x4, double z3, std::span<const double> t) {
  return {{x1, x2, x3, x4}, z3, t};
}

}  // namespace heat_code

inline constexpr psi::extvar coefficient{0.1, 5, 2};

struct Heat {
  psi::extvar x1 = coefficient, x2 = coefficient, x3 = coefficient, x4 = coefficient;
  psi::extvar mean{.value = 0.5}, trend{.value = 0, .scale = 1}, conductance{.lower = 0, .value = 1};
  psi::state T{};

  static constexpr auto functions = psi::functions(
      psi::state_equation<"T = heat(x1, x2, x3, x4, conductance)">(heat_code::residual, heat_code::factor),
      psi::objective<"shed(x1, x2, x3, x4, conductance, T)">(
          [](auto x1, auto x2, auto x3, auto x4, auto z3, const auto& T) {
            const section<decltype(x1)> a{x1, x2, x3, x4};
            const int n = static_cast<int>(T.size());
            auto sum = -loss<decltype(x1)>(a, z3, 1, 0, n);
            for (int k = 1; k <= n; ++k) sum -= loss(a, z3, T[k - 1], k, n);
            return sum;
          }),
      psi::inequality<"tip(T)">([](const auto& T) { return T.back() / 0.5 - 1; }),
      psi::equality<"profile(mean, trend, T)">([](auto mean, auto trend, const auto& T) {
        const int n = static_cast<int>(T.size());
        std::array gaps{mean - weight(0, n), trend + 3 * weight(0, n)};
        for (int k = 1; k <= n; ++k) {
          gaps[0] -= weight(k, n) * T[k - 1];
          gaps[1] -= 3 * weight(k, n) * (2.0 * k / n - 1) * T[k - 1];
        }
        return gaps;
      }));
};

/// The mechanical strain of element k.
inline auto strain(const auto& w, const auto& mean, const auto& trend, int k) {
  const int n = static_cast<int>(w.size());
  return n * (k > 1 ? w[k - 1] - w[k - 2] : w[0]) - 0.3 * (mean + trend * ((2.0 * k - 1) / n - 1));
}

/// Only a generic residual and its pattern: psi builds the tangent and factors it.
struct Bar {
  psi::extvar x1 = coefficient, x2 = coefficient, x3 = coefficient, x4 = coefficient;
  psi::extvar mean{.value = 0.5}, trend{.value = 0, .scale = 1}, conductance{.lower = 0, .value = 1};
  psi::state w{};

  static constexpr auto functions = psi::functions(
      psi::state_equation<"w = equilibrium(x1, x2, x3, x4, mean, trend)">(
          [](auto x1, auto x2, auto x3, auto x4, auto mean, auto trend, auto w, auto e) {
            const section<decltype(x1)> a{x1, x2, x3, x4};
            const int n = static_cast<int>(w.size());
            decltype(x1) beyond = 0.1;
            for (int k = n; k >= 1; --k) {
              const auto eps = strain(w, mean, trend, k);
              const auto force = a((k - 0.5) / n) * (eps + 10 * eps * eps * eps);
              e[k - 1] = force - beyond - 0.4 * weight(k, n);
              beyond = force;
            }
          },
          psi::banded{1, 1}),
      psi::objective<"material(x1, x2, x3, x4, w)">([](auto x1, auto x2, auto x3, auto x4, const auto& w) {
        // The midpoint rule, which is exact for a cubic but for this term in its end slopes.
        const double n = static_cast<double>(w.size());
        return 1.5 * ((x1 + x2 + x3 + x4) / 4 - (x1 - x2 - x3 + x4) / (8 * n * n));
      }),
      psi::inequality<"limits(mean, trend, w)">([](auto mean, auto trend, const auto& w) {
        decltype(mean) sum = 0;
        for (int k = 1; k <= static_cast<int>(w.size()); ++k) sum += pow(strain(w, mean, trend, k), 2);
        return std::array{w.back() / 0.45 - 1, sum / (0.04 * static_cast<double>(w.size())) - 1};
      }),
      psi::response<"conductance = contact(w)">([](const auto& w) { return 0.5 + 4 * w.back() * w.back(); }));
};

struct Fin {
  Heat H;
  Bar B;
  static constexpr auto links =
      psi::links<"H.x1 -- B.x1", "H.x2 -- B.x2", "H.x3 -- B.x3", "H.x4 -- B.x4", "H.mean -- B.mean",
                 "H.trend -- B.trend", "H.conductance -- B.conductance">;
};

inline Fin with_elements(int n) {
  Fin start;
  for (int k = 1; k <= n; ++k) start.H.T.value.push_back(1 - 0.7 * k / n);
  start.B.w.value.assign(n, 0);
  return start;
}

}  // namespace fin
