#pragma once

/// Ipopt as the solver of subproblems, with its limited-memory Hessian. Link to Ipopt.
///
///   static constexpr psi::ipopt solver{};   // in a component

#include <algorithm>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include <IpStdCInterface.h>

#include <psi/psi.hpp>

namespace psi {

struct ipopt {
  int max_iterations = 300;  ///< In one solve of a subproblem.

  void solve(nlp& problem) const {
    detail::require_positive("ipopt", "max_iterations", max_iterations);
    const int n = static_cast<int>(problem.x.size());
    const int m = problem.constraints;
    std::vector<double> lower(problem.lower.begin(), problem.lower.end());
    std::vector<double> upper(problem.upper.begin(), problem.upper.end());
    std::vector<double> least(m, -inf);
    std::vector<double> most(m, 0);
    std::fill_n(least.begin(), problem.equalities, 0);
    // Its usual linear solver, MUMPS, must not run on two threads at once.
    static std::mutex one_at_a_time;
    const std::scoped_lock lock(one_at_a_time);
    const std::unique_ptr<IpoptProblemInfo, decltype(&FreeIpoptProblem)> handle(
        CreateIpoptProblem(n, lower.data(), upper.data(), m, m > 0 ? least.data() : nullptr,
                           m > 0 ? most.data() : nullptr, m * n, 0, 0, objective, constraints, gradient,
                           jacobian, [](auto...) { return Bool{}; }),
        FreeIpoptProblem);
    if (handle == nullptr)
      detail::refuse("Ipopt cannot take a subproblem of ", n, " variables and ", m, " constraints");
    const auto set = [&](auto add, std::string name, auto value) { add(handle.get(), name.data(), value); };
    set(AddIpoptStrOption, "sb", std::string("yes").data());
    set(AddIpoptStrOption, "option_file_name", std::string().data());
    set(AddIpoptStrOption, "hessian_approximation", std::string("limited-memory").data());
    set(AddIpoptIntOption, "limited_memory_max_history", std::min(4 * n, 50));
    set(AddIpoptIntOption, "print_level", 0);
    set(AddIpoptIntOption, "max_iter", max_iterations);
    set(AddIpoptNumOption, "tol", 0.1 * problem.tolerance);
    set(AddIpoptNumOption, "bound_relax_factor", 0.0);  // or it would leave the bounds
    IpoptSolve(handle.get(), problem.x.data(), nullptr, nullptr, nullptr, nullptr, nullptr, &problem);
  }

  // Not part of the public interface.
  constexpr subproblem_solver::settings packed() const { return {max_iterations}; }
  static constexpr ipopt unpacked(const subproblem_solver::settings& from) { return {from[0]}; }

 private:
  static nlp& of(void* data) { return *static_cast<nlp*>(data); }
  static std::span<double> list(double* first, int size) { return {first, static_cast<std::size_t>(size)}; }

  static Bool objective(int n, double* x, Bool /*is_new*/, double* f, void* data) {
    return of(data).evaluate(list(x, n), *f, {});
  }

  static Bool constraints(int n, double* x, Bool /*is_new*/, int m, double* values, void* data) {
    double f = 0;
    return of(data).evaluate(list(x, n), f, list(values, m));
  }

  static Bool gradient(int n, double* x, Bool /*is_new*/, double* gradient, void* data) {
    return of(data).differentiate(list(x, n), list(gradient, n), {});
  }

  static Bool jacobian(int n, double* x, Bool /*is_new*/, int /*m*/, int entries, int* rows, int* columns,
                       double* values, void* data) {
    if (values != nullptr) return of(data).differentiate(list(x, n), {}, list(values, entries));
    for (int e = 0; e < entries; ++e) {
      rows[e] = e / n;
      columns[e] = e % n;
    }
    return true;
  }
};

}  // namespace psi
