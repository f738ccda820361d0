#pragma once

/// NLopt as the solver of subproblems. Link to NLopt.
///
///   static constexpr psi::nlopt solver{NLOPT_LN_COBYLA};        // in a component
///   psi::solve(system, psi::alc{.solver = psi::nlopt{}});       // or for all

#include <algorithm>
#include <cmath>
#include <memory>
#include <span>
#include <vector>

#include <nlopt.h>

#include <psi/psi.hpp>

namespace psi {

struct nlopt {
  nlopt_algorithm algorithm = NLOPT_LD_SLSQP;
  int max_evaluations = 5000;  ///< In one solve of a subproblem.

  void solve(nlp& problem) const {
    detail::require_positive("nlopt", "max_evaluations", max_evaluations);
    const std::unique_ptr<nlopt_opt_s, decltype(&nlopt_destroy)> handle(
        nlopt_create(algorithm, problem.x.size()), nlopt_destroy);
    nlopt_opt opt = handle.get();
    if (opt == nullptr) detail::refuse("nlopt.algorithm is none of NLopt's");
    rows objective{problem, opt, 0};
    rows inequalities{problem, opt, problem.equalities};
    const int others = problem.constraints - problem.equalities;
    std::vector<double> steps;
    for (std::size_t i = 0; i < problem.x.size(); ++i) {
      const double room = problem.upper[i] - problem.lower[i];
      steps.push_back(0.1 * (room > 0 ? std::min(problem.size[i], room) : 1));
    }
    const std::vector<double> slack(problem.constraints, 1e-10);
    nlopt_set_min_objective(opt, value, &objective);
    nlopt_set_lower_bounds(opt, problem.lower.data());
    nlopt_set_upper_bounds(opt, problem.upper.data());
    nlopt_set_initial_step(opt, steps.data());
    nlopt_set_xtol_rel(opt, 1e-2 * problem.tolerance);
    nlopt_set_maxeval(opt, max_evaluations);
    const bool takes_them =
        (problem.equalities == 0 ||
         nlopt_add_equality_mconstraint(opt, problem.equalities, values, &objective, slack.data()) > 0) &&
        (others == 0 ||
         nlopt_add_inequality_mconstraint(opt, others, values, &inequalities, slack.data()) > 0);
    // Any other code, NLOPT_ROUNDOFF_LIMITED among them, leaves a point that is worth testing.
    double least = 0;
    if (!takes_them || nlopt_optimize(opt, problem.x.data(), &least) == NLOPT_INVALID_ARGS)
      detail::refuse("NLopt's ", nlopt_algorithm_name(algorithm),
                     " cannot take a subproblem with these constraints and bounds");
  }

  // Not part of the public interface.
  constexpr subproblem_solver::settings packed() const { return {algorithm, max_evaluations}; }
  static constexpr nlopt unpacked(const subproblem_solver::settings& from) {
    return {static_cast<nlopt_algorithm>(from[0]), from[1]};
  }

 private:
  struct rows {
    nlp& problem;
    nlopt_opt opt;
    int first;
    std::vector<double> all = std::vector<double>(problem.constraints * (problem.x.size() + 1));
  };

  static double value(unsigned n, const double* x, double* gradient, void* data) {
    rows& of = *static_cast<rows*>(data);
    double f = 0;
    if (of.problem.evaluate({x, n}, f, {}) &&
        (gradient == nullptr || of.problem.differentiate({x, n}, {gradient, n}, {})))
      return f;
    if (of.problem.aborted()) nlopt_force_stop(of.opt);
    if (gradient != nullptr) std::fill_n(gradient, n, 0);
    return HUGE_VAL;
  }

  static void values(unsigned m, double* result, unsigned n, const double* x, double* jacobian, void* data) {
    rows& of = *static_cast<rows*>(data);
    const std::span<double> gradients = std::span(of.all).subspan(of.problem.constraints);
    double f = 0;
    if (!of.problem.evaluate({x, n}, f, of.all) ||
        (jacobian != nullptr && !of.problem.differentiate({x, n}, {}, gradients)))
      std::fill_n(of.all.begin(), of.problem.constraints, 1e100);
    std::copy_n(of.all.begin() + of.first, m, result);
    if (jacobian != nullptr) std::copy_n(gradients.begin() + of.first * n, m * n, jacobian);
  }
};

}  // namespace psi
