#pragma once

/// Products with the first columns of a matrix. For up to eight rows each has a form of its own, which keeps
/// a vector in registers and which the compiler vectorises. All forms add in the same order. No output may
/// overlap an input.

#include <array>

#include <psi/linalg/dense.hpp>

namespace psi::detail {

/// For N rows, or with N = 0 for any number.
template <int N>
struct products {
  static double inner(int n, const double* x, const double* y) {
    if constexpr (N == 0) return dot(n, x, y);
    double sum = x[0] * y[0];
#pragma GCC unroll 8
    for (int i = 1; i < N; ++i) sum += x[i] * y[i];
    return sum;
  }

  static void add(int n, double a, const double* __restrict x, double* __restrict y) {
    if constexpr (N == 0) return add_scaled(n, a, x, y);
#pragma GCC unroll 8
    for (int i = 0; i < N; ++i) y[i] += a * x[i];
  }

  static void project(const double* __restrict a, int n, int columns, const double* __restrict x,
                      double* __restrict y) {
    for (int j = 0; j < columns; ++j, a += n) y[j] = inner(n, a, x);
  }

  static void combine(const double* __restrict a, int n, int columns, const double* __restrict x,
                      const double* __restrict b, double* __restrict y) {
    std::array<double, N> kept{};
    double* sum = N > 0 ? kept.data() : y;
#pragma GCC unroll 8
    for (int i = 0; i < N; ++i) sum[i] = b == nullptr ? 0 : b[i];
    for (int i = 0; N == 0 && i < n; ++i) sum[i] = b == nullptr ? 0 : b[i];
    for (int j = 0; j < columns; ++j, a += n) {
      if (N > 0 || x[j] != 0) add(n, x[j], a, sum);
    }
#pragma GCC unroll 8
    for (int i = 0; i < N; ++i) y[i] = sum[i];
  }

  static void add_outer(double* __restrict a, int n, int columns, double c, const double* __restrict u,
                        const double* __restrict v) {
    for (int j = 0; j < columns; ++j, a += n) add(n, c * v[j], u, a);
  }

  static void shear(double* __restrict a, int n, double c, const double* __restrict u,
                    const double* __restrict v) {
    for (int j = 0; j < n; ++j, a += n) add(n, c * inner(n, v, a), u, a);
  }
};

struct product_forms {
  decltype(&products<0>::project) project;
  decltype(&products<0>::combine) combine;
  decltype(&products<0>::add_outer) add_outer;
  decltype(&products<0>::shear) shear;
};

template <int... N>
inline constexpr std::array forms_by_rows{
    product_forms{products<N>::project, products<N>::combine, products<N>::add_outer, products<N>::shear}...};

inline const product_forms& forms_for(matrix_view a) {
  return forms_by_rows<0, 1, 2, 3, 4, 5, 6, 7, 8>[a.rows <= 8 ? a.rows : 0];
}

/// y <- A'x
inline void project(matrix_view a, int columns, const double* x, double* y) {
  forms_for(a).project(a.data, a.rows, columns, x, y);
}

/// y <- A x + b, or A x
inline void multiply(matrix_view a, int columns, const double* x, double* y, const double* b = nullptr) {
  forms_for(a).combine(a.data, a.rows, columns, x, b, y);
}

/// A <- A + c u v'
inline void add_outer(matrix_view a, int columns, double c, const double* u, const double* v) {
  forms_for(a).add_outer(a.data, a.rows, columns, c, u, v);
}

/// A <- (I + c u v') A, for a square A
inline void shear(matrix_view a, double c, const double* u, const double* v) {
  forms_for(a).shear(a.data, a.rows, c, u, v);
}

}  // namespace psi::detail
