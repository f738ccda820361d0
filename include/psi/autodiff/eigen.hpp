#pragma once

/// Makes dual<N> an Eigen scalar, and removes the shortcuts by which Eigen would drop the derivatives of an
/// entry whose value is zero.
///
/// Eigen's templates are declared here, not included: <Eigen/Core> takes longer to compile than a whole check
/// of a partition, and this way the order of a user's includes cannot matter.

#include <limits>

#include <psi/autodiff/math.hpp>

// NOLINTBEGIN(readability-identifier-naming, performance-enum-size): the spelling is Eigen's.
namespace Eigen {

template <typename T>
struct NumTraits;
template <typename ScalarA, typename ScalarB, typename BinaryOp>
struct ScalarBinaryOpTraits;

template <int N>
struct NumTraits<psi::detail::autodiff::dual<N>> {
  using Real = psi::detail::autodiff::dual<N>;
  using NonInteger = Real;
  using Nested = Real;
  using Literal = Real;
  enum {
    IsComplex = 0,
    IsInteger = 0,
    IsSigned = 1,
    RequireInitialization = 1,
    ReadCost = N < 0 ? 3 : N + 1,
    AddCost = N < 0 ? 10 : N + 1,
    MulCost = N < 0 ? 10 : 3 * N + 1
  };
  static constexpr Real epsilon() { return limits::epsilon(); }
  static constexpr Real dummy_precision() { return 1e-12; }
  static constexpr Real highest() { return limits::max(); }
  static constexpr Real lowest() { return limits::lowest(); }
  static constexpr Real infinity() { return limits::infinity(); }
  static constexpr Real quiet_NaN() { return limits::quiet_NaN(); }
  static constexpr int digits() { return limits::digits; }
  static constexpr int digits10() { return limits::digits10; }
  static constexpr int max_digits10() { return limits::max_digits10; }
  static constexpr int min_exponent() { return limits::min_exponent; }
  static constexpr int max_exponent() { return limits::max_exponent; }

 private:
  using limits = std::numeric_limits<double>;
};

template <int N, typename BinaryOp>
struct ScalarBinaryOpTraits<psi::detail::autodiff::dual<N>, double, BinaryOp> {
  using ReturnType = psi::detail::autodiff::dual<N>;
};

template <int N, typename BinaryOp>
struct ScalarBinaryOpTraits<double, psi::detail::autodiff::dual<N>, BinaryOp> {
  using ReturnType = psi::detail::autodiff::dual<N>;
};

namespace internal {

template <typename Scalar>
struct abs2_impl;
template <typename LhsScalar, typename RhsScalar, typename Index, int Side, int Mode, bool Conjugate,
          int StorageOrder>
struct triangular_solve_vector;

}  // namespace internal
}  // namespace Eigen
// NOLINTEND(readability-identifier-naming, performance-enum-size)

namespace psi::detail::autodiff {

/// The values of Eigen's OnTheLeft, Lower, UnitDiag, ColMajor and RowMajor.
inline constexpr int on_the_left = 1, lower_triangle = 1, unit_diagonal = 4, column_major = 0, row_major = 1;

/// Forward or backward substitution, in place, over every entry.
template <int Mode, int StorageOrder>
struct substitution {
  template <class Index, class Coefficient, int N>
  static void run(Index size, const Coefficient* matrix, Index stride, dual<N>* x) {
    constexpr bool forward = (Mode & lower_triangle) != 0;
    const auto at = [&](Index i, Index j) -> const Coefficient& {
      return matrix[StorageOrder == row_major ? i * stride + j : j * stride + i];
    };
    for (Index step = 0; step < size; ++step) {
      const Index i = forward ? step : size - 1 - step;
      for (Index j = forward ? 0 : i + 1; j < (forward ? i : size); ++j) x[i] -= at(i, j) * x[j];
      if constexpr ((Mode & unit_diagonal) == 0) x[i] = x[i] / at(i, i);
    }
  }
};

}  // namespace psi::detail::autodiff

namespace Eigen::internal {

template <typename Coefficient, int N, typename Index, int Mode, bool Conjugate>
struct triangular_solve_vector<Coefficient, psi::detail::autodiff::dual<N>, Index,
                               psi::detail::autodiff::on_the_left, Mode, Conjugate,
                               psi::detail::autodiff::column_major>
    : psi::detail::autodiff::substitution<Mode, psi::detail::autodiff::column_major> {};

template <typename Coefficient, int N, typename Index, int Mode, bool Conjugate>
struct triangular_solve_vector<Coefficient, psi::detail::autodiff::dual<N>, Index,
                               psi::detail::autodiff::on_the_left, Mode, Conjugate,
                               psi::detail::autodiff::row_major>
    : psi::detail::autodiff::substitution<Mode, psi::detail::autodiff::row_major> {};

/// QR skips a reflection when the squared norm below the diagonal is at most the smallest double. The square
/// of a zero that has a derivative is therefore put just above it.
template <int N>
struct abs2_impl<psi::detail::autodiff::dual<N>> {
  static psi::detail::autodiff::dual<N> run(const psi::detail::autodiff::dual<N>& x) {
    constexpr double least = 2 * std::numeric_limits<double>::min();
    psi::detail::autodiff::dual<N> square = x * x;
    if constexpr (N < 0) {
      if (square.value < least && x.factor != 0) square.value = least;
    } else {
      if (square.value < least && x.partials != std::array<double, N>{}) square.value = least;
    }
    return square;
  }
};

}  // namespace Eigen::internal
