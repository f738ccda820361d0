#include <Eigen/Core>
#include <catch2/catch.hpp>

#include <psi/nlp/factored_hessian.hpp>
#include <psi/nlp/qp/dense_qp_solver.hpp>

#include "fixtures/sketch.hpp"

using namespace psi::detail;
using Eigen::MatrixXd;
using Eigen::VectorXd;

namespace {

MatrixXd random_matrix(int rows, int columns, support::random_numbers& random) {
  return MatrixXd::NullaryExpr(rows, columns, [&] { return random.uniform(-1, 1); });
}

MatrixXd inverse_of(factored_hessian& model, int n) {
  const MatrixXd z = MatrixXd::Map(model.factor().data, n, n);
  return z.lazyProduct(z.transpose());
}

}  // namespace

// The programme is convex, so its optimality conditions prove the answer.
TEST_CASE("the QP's answer meets the optimality conditions, from any guess, feasible or not") {
  int elastic = 0;
  for (int seed = 0; seed < 600; ++seed) {
    CAPTURE(seed);
    support::random_numbers random(seed);
    const int n = 1 + random.below(seed % 10 == 0 ? 24 : 6);
    const int m = random.below(2 * n + 2);
    const int equalities = random.below(m / 2 + 1);
    MatrixXd factor = random_matrix(n, n, random) + 2 * MatrixXd::Identity(n, n);
    const MatrixXd inverse = factor.lazyProduct(factor.transpose());
    MatrixXd normals = random_matrix(n, m, random);
    VectorXd values = random_matrix(m, 1, random);
    if (m > 1 && seed % 3 == 0) {
      normals.col(m - 1) = 2 * normals.col(0);
      values(m - 1) = 2 * values(0);
    }
    const VectorXd slope = 3 * random_matrix(n, 1, random);
    const VectorXd lower = random_matrix(n, 1, random).array() - 1;
    VectorXd upper = random_matrix(n, 1, random).array() + 1;
    if (seed % 7 == 0) upper(0) = lower(0);
    const VectorXd limits = VectorXd::Constant(m, seed % 2 == 0 ? 2 : 1e3);
    const VectorXd ones = VectorXd::Ones(n + m);
    std::vector<int> guess;
    for (int k = 0; k < m + 2 * n; ++k) {
      if (random.below(4) == 0) guess.push_back(k);
    }

    workspace memory;
    dense_qp_solver qp(n, m, memory);
    REQUIRE(qp.solve({n,
                      m,
                      equalities,
                      {factor.data(), n},
                      slope.data(),
                      {normals.data(), n},
                      values.data(),
                      limits.data(),
                      ones.data(),
                      lower.data(),
                      upper.data(),
                      ones.data()},
                     guess));
    const VectorXd step = VectorXd::Map(qp.step(), n);
    VectorXd force = slope;
    double worst = 0;
    for (int j = 0; j < m; ++j) {
      const double multiplier = qp.multipliers()[j];
      const double least = j < equalities ? -limits(j) : 0;
      worst = std::max(
          worst, std::abs(std::clamp(multiplier + values(j) + normals.col(j).dot(step), least, limits(j)) -
                          multiplier));
      force += multiplier * normals.col(j);
      elastic += multiplier == limits(j) ? 1 : 0;
    }
    VectorXd of_bounds = VectorXd::Zero(n);
    qp.for_each_binding_bound([&](int i, double multiplier) { of_bounds(i) = multiplier; });
    for (int i = 0; i < n; ++i) {
      worst = std::max(worst, std::abs(std::clamp(step(i) + of_bounds(i), lower(i), upper(i)) - step(i)));
      force(i) += of_bounds(i);
    }
    CHECK(worst < 1e-7);
    CHECK((step + inverse.lazyProduct(force)).norm() < 1e-6);
  }
  CHECK(elastic > 100);
}

TEST_CASE("the factored updates equal the textbook ones") {
  const int n = 4;
  support::random_numbers random(3);
  MatrixXd b = VectorXd::LinSpaced(n, 1, 4).asDiagonal();
  workspace memory;
  factored_hessian model(n, memory);
  model.reset(std::vector{1.0, 2.0, 3.0, 4.0});
  for (int k = 0; k < 10; ++k) {
    const VectorXd s = random_matrix(n, 1, random);
    VectorXd y = random_matrix(n, 1, random) + s;
    const VectorXd bs = b.lazyProduct(s);
    const double share = s.dot(y) < 0.2 * s.dot(bs) ? 0.8 * s.dot(bs) / (s.dot(bs) - s.dot(y)) : 1;
    const VectorXd damped = share * y + (1 - share) * bs;
    b += damped.lazyProduct(damped.transpose()) / s.dot(damped) - bs.lazyProduct(bs.transpose()) / s.dot(bs);
    model.update(s.data(), y.data(), bs.data());

    VectorXd a = random_matrix(n, 1, random);
    b += 0.5 * a.lazyProduct(a.transpose());
    model.add(0.5, a.data(), y.data());
    CHECK((inverse_of(model, n).lazyProduct(b) - MatrixXd::Identity(n, n)).norm() < 1e-10);
  }
}

TEST_CASE("each form of the products equals Eigen's") {
  support::random_numbers random(4);
  for (int n = 1; n < 20; ++n) {
    CAPTURE(n);
    MatrixXd a = random_matrix(n, n, random);
    const VectorXd u = random_matrix(n, 1, random);
    const VectorXd v = random_matrix(n, 1, random);
    const int columns = random.below(n + 1);
    const MatrixXd left = a.leftCols(columns);
    VectorXd y(n);
    project({a.data(), n}, columns, u.data(), y.data());
    CHECK((y.head(columns) - left.transpose().lazyProduct(u)).norm() < 1e-13);
    multiply({a.data(), n}, columns, u.data(), y.data(), v.data());
    CHECK((y - left.lazyProduct(u.head(columns)) - v).norm() < 1e-13);
    MatrixXd expected = a;
    expected.leftCols(columns) += 2 * u.lazyProduct(v.head(columns).transpose());
    add_outer({a.data(), n}, columns, 2, u.data(), v.data());
    expected += (3 * u.lazyProduct(v.transpose())).eval().lazyProduct(expected).eval();
    shear({a.data(), n}, 3, u.data(), v.data());
    CHECK((a - expected).norm() < 1e-11);
  }
}

TEST_CASE("a model that is too stiff learns a quadratic's Hessian in as many steps as it has variables") {
  support::random_numbers random(3);
  for (int n = 1; n <= 12; ++n) {
    workspace arrays;
    factored_hessian model(n, arrays);
    model.reset(std::vector(n, 10.0));
    const MatrixXd root = 0.3 / n * random_matrix(n, n, random);
    const MatrixXd hessian = MatrixXd::Identity(n, n) + root.lazyProduct(root.transpose());
    MatrixXd b = 10 * MatrixXd::Identity(n, n);
    VectorXd scratch(n);
    for (int k = 0; k < n; ++k) {
      const VectorXd s = VectorXd::Unit(n, k) + 0.1 / n * random_matrix(n, 1, random);
      VectorXd y = hessian.lazyProduct(s);
      const VectorXd bs = b.lazyProduct(s);
      const VectorXd error = y - bs;
      b += error.lazyProduct(error.transpose()) / error.dot(s);
      CHECK(model.update_sr1(s.data(), y.data(), bs.data(), scratch.data()));
    }
    CHECK((inverse_of(model, n).lazyProduct(hessian) - MatrixXd::Identity(n, n)).norm() < 1e-10);
  }
}
