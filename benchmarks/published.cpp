// The 34 Hock-Schittkowski problems: psi::all_in_one{} beside NLopt's SLSQP, set-up included. NLopt gets
// exact gradients from psi's own kernels, and the same tolerance of 1e-6, or a tighter one where it needs
// that to reach the optimum.

#include <cmath>
#include <cstdio>
#include <memory>
#include <string>
#include <vector>

#include <nlopt.h>

#include <psi/problem/iterate.hpp>
#include <psi/psi.hpp>

#include "comparison.hpp"
#include "models/hock_schittkowski.hpp"

namespace {

using namespace psi::detail;

class slsqp {
 public:
  explicit slsqp(problem of) : p_(std::move(of)), at_(p_) {
    for (const int j : indices(p_.rows)) {
      const problem::row& row = p_.rows[j];
      (row.is_equality() ? equalities_ : row.is_constraint() ? inequalities_ : objectives_).rows.push_back(j);
    }
  }

  /// The objective, or NaN at a point that is not feasible.
  double solve(double tolerance) {
    nlopt_opt solver = nlopt_create(NLOPT_LD_SLSQP, p_.variables.size());
    std::vector<double> x;
    for (const int i : indices(p_.variables)) x.push_back(at_.clipped(i, p_.variables[i].start));
    const std::vector<double> allowed(p_.rows.size(), 1e-7);
    nlopt_set_lower_bounds(solver, p_.lower.data());
    nlopt_set_upper_bounds(solver, p_.upper.data());
    nlopt_set_min_objective(solver, objective, &objectives_);
    nlopt_add_equality_mconstraint(solver, equalities_.rows.size(), values, &equalities_, allowed.data());
    nlopt_add_inequality_mconstraint(solver, inequalities_.rows.size(), values, &inequalities_,
                                     allowed.data());
    nlopt_set_xtol_rel(solver, tolerance);
    nlopt_set_maxeval(solver, 1000);
    double least = 0;
    nlopt_optimize(solver, x.data(), &least);
    nlopt_destroy(solver);
    move_to(x.data());
    for (const int j : indices(p_.rows)) least += p_.rows[j].violation(at_.values[j]) <= 1e-6 ? 0 : NAN;
    return least;
  }

 private:
  struct group {
    slsqp* self;
    std::vector<int> rows{};
  };

  void move_to(const double* x) {
    if (std::exchange(evaluated_, true) && std::equal(at_.z.begin(), at_.z.end(), x)) return;
    std::copy_n(x, at_.z.size(), at_.z.begin());
    at_.evaluate();
  }

  static void values(unsigned m, double* result, unsigned n, const double* x, double* jacobian, void* data) {
    const auto& [self, rows] = *static_cast<group*>(data);
    self->move_to(x);
    if (jacobian != nullptr) std::fill_n(jacobian, m * n, 0);
    for (const int k : indices(rows)) {
      result[k] = self->at_.values[rows[k]];
      for (const int e : jacobian == nullptr ? range{} : self->p_.rows[rows[k]].entries)
        jacobian[k * n + self->p_.entries[e].variable] = self->at_.partials[e];
    }
  }

  /// Each problem has one.
  static double objective(unsigned n, const double* x, double* gradient, void* data) {
    double value = 0;
    values(1, &value, n, x, gradient, data);
    return value;
  }

  problem p_;
  iterate at_;
  group objectives_{this}, equalities_{this}, inequalities_{this};
  bool evaluated_ = false;
};

}  // namespace

int main(int argc, char** argv) {
  comparison times;
  times.seconds_each = 0.005;
  times.repetitions = 7;
  std::vector<std::string> both;
  int ours = 0;
  int theirs = 0;
  hock_schittkowski::for_each([&]<class Problem>(const Problem& /*each*/) {
    static const Problem design;
    const auto is_optimum = [](double f) {
      return std::abs(f - Problem::optimum) <= 1e-6 * std::max(1.0, std::abs(Problem::optimum));
    };
    const psi::outcome result = psi::solve(design, psi::all_in_one{});
    const bool solved = result.converged() && is_optimum(result.objective);
    const auto peer = std::make_shared<slsqp>(problem_of(design));
    double tolerance = 1e-6;
    while (tolerance > 1e-13 && !is_optimum(peer->solve(tolerance))) tolerance /= 10;
    ours += solved ? 1 : 0;
    theirs += tolerance > 1e-13 ? 1 : 0;
    if (!solved || tolerance <= 1e-13) return;
    const std::string& name = both.emplace_back(type_name<Problem>);
    times.add(name + " psi", [] { benchmark::DoNotOptimize(psi::solve(design, psi::all_in_one{})); });
    times.add(name + " NLopt", [=] { benchmark::DoNotOptimize(peer->solve(tolerance)); });
  });
  times.run(argc, argv);
  double logarithms = 0;
  for (const std::string& name : both) {
    times.print_ratio(name + " psi", name + " NLopt");
    logarithms += std::log(times.seconds(name + " psi") / times.seconds(name + " NLopt"));
  }
  std::printf("psi solves %d and NLopt %d; the geometric mean of the ratios is %.3g\n", ours, theirs,
              std::exp(logarithms / count(both)));
}
