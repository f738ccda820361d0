#include <Eigen/Cholesky>
#include <Eigen/LU>
#include <Eigen/QR>
#include <catch2/catch.hpp>

#include <psi/autodiff/eigen.hpp>

using dual = psi::detail::autodiff::dual<1>;
using matrix = Eigen::MatrixX<dual>;
using vector = Eigen::VectorX<dual>;

static_assert(psi::detail::autodiff::on_the_left == Eigen::OnTheLeft &&
              psi::detail::autodiff::lower_triangle == Eigen::Lower &&
              psi::detail::autodiff::unit_diagonal == Eigen::UnitDiag &&
              psi::detail::autodiff::row_major == Eigen::RowMajor &&
              psi::detail::autodiff::column_major == Eigen::ColMajor);

TEST_CASE("solvers keep the derivatives of entries whose value is zero") {
  // (2 I + t (e1 e3' + e3 e1')) s = e1 + t e2 at t = 0 has s = e1 / 2 and s' = e2 / 2 - e3 / 4.
  const int n = GENERATE(3, 9, 20);
  const dual t = dual::input(0, 0);
  matrix a = 2 * matrix::Identity(n, n);
  a(0, 2) = a(2, 0) = t;
  vector b = vector::Zero(n);
  b(0) = 1;
  b(1) = t;
  for (const vector& s :
       {vector(a.partialPivLu().solve(b)), vector(a.fullPivLu().solve(b)), vector(a.llt().solve(b)),
        vector(a.ldlt().solve(b)), vector(a.householderQr().solve(b)),
        vector(a.colPivHouseholderQr().solve(b)), vector(a.inverse() * b)}) {
    CHECK(s(0).value == Approx(0.5));
    CHECK(s(0).partials[0] == Approx(0).margin(1e-15));
    CHECK(s(1).partials[0] == Approx(0.5));
    CHECK(s(2).partials[0] == Approx(-0.25));
  }
}

TEST_CASE("a fixed-size solve keeps them too") {
  Eigen::Vector<dual, 9> b = Eigen::Vector<dual, 9>::Zero();
  b(0) = 1;
  b(1) = dual::input(0, 0);
  const Eigen::Matrix<dual, 9, 9> a = 2 * Eigen::Matrix<dual, 9, 9>::Identity();
  const Eigen::Vector<dual, 9> s = a.partialPivLu().solve(b);
  CHECK(s(1).partials[0] == 0.5);
}

TEST_CASE("duals mix with matrices of doubles") {
  const Eigen::Vector2<dual> v{dual::input(3, 0), 4};
  const Eigen::Matrix2d m{{1, 2}, {3, 4}};
  CHECK((m * v).sum().partials[0] == 4);
  CHECK((0.5 * v).norm().partials[0] == Approx(0.3));
  CHECK(v.array().sqrt().maxCoeff().value == 2);
  CHECK((m * v(0)).determinant().partials[0] == Approx(-12));
}
