// Why three jobs are done twice: each special form beside the general one, on small dense programmes.

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <random>
#include <string>
#include <vector>

#include <psi/linalg/indefinite_ldlt.hpp>
#include <psi/nlp/factored_hessian.hpp>
#include <psi/nlp/faipa/faipa_system.hpp>
#include <psi/nlp/qp/dense_qp_solver.hpp>
#include <psi/nlp/qp/sparse_qp_solver.hpp>

#include "comparison.hpp"

namespace {

using namespace psi::detail;

/// Minimises g'd + d'd/2 under n / 2 dense inequalities. The sparse form stores the whole Hessian, as it
/// would a BFGS model.
struct dense_programme {
  int n, m = n / 2;
  workspace arrays{};
  nlp_point at{n, m, arrays};
  std::vector<double> ones = std::vector<double>(n, 1), lower = std::vector(n, -infinity),
                      upper = std::vector(n, infinity), answer = ones;
  saddle_qp sparse{};

  void fill() {
    std::mt19937 engine(n);
    std::uniform_real_distribution<double> random(-1, 1);
    for (const std::span<double> each : {at.gradient, at.values, at.normals}) {
      for (double& entry : each) entry = random(engine);
    }
    for (const int i : range{0, n + m}) {
      for (const int k : range{0, std::min(i + 1, n)}) {
        sparse.pattern.push_back({i, k});
        sparse.values.push_back(i < n ? static_cast<double>(i == k) : at.normal(i - n, n)[k]);
      }
      sparse.linear.push_back(i < n ? at.gradient[i] : at.values[i - n]);
      sparse.lower.push_back(i < n ? -infinity : 0);
      sparse.upper.push_back(infinity);
    }
    sparse.variables = n;
  }

  void agree(const double* found, const std::string& what) const {
    for (const int i : range{0, n}) verify(std::abs(found[i] - answer[i]) < 1e-6, what);
  }
};

/// Both start from the right active set, as they do late in a solve.
void compare_qps(dense_programme& p, comparison& timer) {
  const std::string size = std::to_string(p.n);
  const auto general = std::make_shared<sparse_qp_solver>();
  std::copy_n(general->solve(p.sparse).begin(), p.n, p.answer.begin());
  timer.add("sparse QP " + size, [&p, general] { general->solve(p.sparse); });

  factored_hessian model(p.n, p.arrays);
  model.reset(p.ones);
  const std::span<double> limits = p.arrays.take(p.m, 1e6);
  const quadratic_programme qp{p.n,
                               p.m,
                               0,
                               model.factor(),
                               p.at.gradient.data(),
                               {p.at.normals.data(), p.n},
                               p.at.values.data(),
                               limits.data(),
                               p.ones.data(),
                               p.lower.data(),
                               p.upper.data(),
                               p.ones.data()};
  dense_qp_solver dense(p.n, p.m, p.arrays);
  verify(dense.solve(qp, {}), "the dense QP");
  p.agree(dense.step(), "the dense QP's step");
  timer.add("dense QP " + size,
            [dense, qp, active = std::vector(dense.active().begin(), dense.active().end())]() mutable {
              dense.solve(qp, active);
            });
}

/// One factorisation and one solve, with the rows as equalities.
void compare_eliminations(dense_programme& p, comparison& timer) {
  constexpr double softness = 0.1;
  const std::string size = std::to_string(p.n);
  std::vector<double> diagonal(p.n + p.m, -softness);
  std::fill_n(diagonal.begin(), p.n, 0);
  const auto whole = std::make_shared<sparse_ldlt>();
  whole->analyse(p.n + p.m, p.sparse.pattern);
  auto by_whole = [&p, whole, diagonal, x = diagonal]() mutable {
    whole->factorise(p.sparse.values, diagonal);
    for (const int i : indices(x)) x[i] = -p.sparse.linear[i];
    whole->solve(x);
    return x.data();
  };
  std::copy_n(by_whole(), p.n, p.answer.begin());
  timer.add("whole KKT " + size, by_whole);

  const auto pivoting = std::make_shared<indefinite_ldlt>();
  pivoting->analyse(p.n + p.m, p.sparse.pattern);
  auto with_pivots = [&p, pivoting, diagonal, x = diagonal,
                      ones = std::vector(diagonal.size(), 1.0)]() mutable {
    pivoting->factorise(p.sparse.values, diagonal, ones);
    for (const int i : indices(x)) x[i] = -p.sparse.linear[i];
    pivoting->solve(x);
    return x.data();
  };
  p.agree(with_pivots(), "the step with pivoting");
  timer.add("with pivoting " + size, with_pivots);

  const auto reduced = std::make_shared<faipa_system<double>>(
      programme_shape{p.n, p.m, p.m, p.lower, p.upper, {}, {}, {}}, 0, false);
  reduced->model.reset(p.ones);
  std::ranges::fill(reduced->softness, softness);
  auto by_elimination = [&p, reduced, x = diagonal]() mutable {
    reduced->prepare(p.at);
    x = p.sparse.linear;
    reduced->solve(x.data(), x.data() + p.n);
    return x.data();
  };
  p.agree(by_elimination(), "FAIPA's step");
  timer.add("FAIPA's elimination " + size, by_elimination);
}

}  // namespace

int main(int argc, char** argv) {
  comparison timer;
  timer.repetitions = 5;
  std::array<dense_programme, 3> programmes{{{4}, {16}, {64}}};
  for (dense_programme& each : programmes) {
    each.fill();
    compare_qps(each, timer);
    compare_eliminations(each, timer);
  }
  timer.run(argc, argv);
  for (const dense_programme& each : programmes) {
    const std::string size = std::to_string(each.n);
    timer.print_ratio("dense QP " + size, "sparse QP " + size);
    timer.print_ratio("whole KKT " + size, "with pivoting " + size);
    timer.print_ratio("FAIPA's elimination " + size, "whole KKT " + size);
  }
}
