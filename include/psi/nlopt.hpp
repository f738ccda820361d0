#pragma once

/// NLopt as the solver of subproblems. Link to NLopt.
///
///   static constexpr psi::nlopt solver{NLOPT_LN_COBYLA};        // in a component
///   psi::solve(system, psi::alc{.solver = psi::nlopt{}});       // or for all

#include <algorithm>
#include <cmath>
#include <memory>
#include <vector>

#include <nlopt.h>

#include <psi/nlp/external/scaled_nlp.hpp>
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
    detail::scaled_nlp scaled(problem);
    rows objective{scaled, opt, 0};
    rows inequalities{scaled, opt, problem.equalities};
    const int others = problem.constraints - problem.equalities;
    // In sizes, and in the units of the constraints.
    constexpr double first_step = 0.1, least_violation = 1e-10, share_of_tolerance = 1e-2;
    const std::vector<double> slack(problem.constraints, least_violation);
    nlopt_set_min_objective(opt, value, &objective);
    nlopt_set_lower_bounds(opt, scaled.lower.data());
    nlopt_set_upper_bounds(opt, scaled.upper.data());
    nlopt_set_initial_step1(opt, first_step);
    nlopt_set_xtol_abs1(opt, share_of_tolerance * problem.tolerance);
    nlopt_set_maxeval(opt, max_evaluations);
    const bool takes_them =
        (problem.equalities == 0 ||
         nlopt_add_equality_mconstraint(opt, problem.equalities, values, &objective, slack.data()) > 0) &&
        (others == 0 ||
         nlopt_add_inequality_mconstraint(opt, others, values, &inequalities, slack.data()) > 0);
    double least = 0;
    const nlopt_result code = takes_them ? nlopt_optimize(opt, scaled.x.data(), &least) : NLOPT_INVALID_ARGS;
    if (code == NLOPT_INVALID_ARGS)
      detail::refuse("NLopt's ", nlopt_algorithm_name(algorithm),
                     " cannot take a subproblem with these constraints and bounds");
    scaled.finish();
    // Rounding also ends a solve that has gone well, but not at its start.
    const bool has_moved = std::ranges::any_of(scaled.x, [](double each) { return each != 0; });
    if (code < 0 && !(code == NLOPT_ROUNDOFF_LIMITED && has_moved))
      problem.fail(detail::concatenate("NLopt's ", nlopt_algorithm_name(algorithm), " gave up with the code ",
                                       static_cast<int>(code),
                                       ", as it does on equalities that depend on each other."));
  }

  // Not part of the public interface.
  constexpr subproblem_solver::settings packed() const { return {algorithm, max_evaluations}; }
  static constexpr nlopt unpacked(const subproblem_solver::settings& from) {
    return {static_cast<nlopt_algorithm>(from[0]), from[1]};
  }

 private:
  struct rows {
    detail::scaled_nlp& scaled;
    nlopt_opt opt;
    int first;

    bool moves_to(const double* x, bool with_derivatives) const {
      if (scaled.evaluate(x) && (!with_derivatives || scaled.differentiate(x))) return true;
      if (scaled.of.aborted()) nlopt_force_stop(opt);
      return false;
    }
  };

  static double value(unsigned n, const double* x, double* gradient, void* data) {
    const rows& of = *static_cast<rows*>(data);
    const bool defined = of.moves_to(x, gradient != nullptr);
    if (gradient != nullptr)
      defined ? std::copy_n(of.scaled.gradient(0).begin(), n, gradient) : std::fill_n(gradient, n, 0);
    return defined ? of.scaled.objective : HUGE_VAL;
  }

  static void values(unsigned m, double* result, unsigned n, const double* x, double* jacobian, void* data) {
    constexpr double far_outside = 1e100;
    const rows& of = *static_cast<rows*>(data);
    of.moves_to(x, jacobian != nullptr) ? std::copy_n(of.scaled.values().begin() + of.first, m, result)
                                        : std::fill_n(result, m, far_outside);
    if (jacobian != nullptr)
      std::copy_n(of.scaled.gradient(of.first + 1, static_cast<int>(m)).begin(), m * n, jacobian);
  }
};

}  // namespace psi
