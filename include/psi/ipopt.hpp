#pragma once

/// Ipopt as the solver of subproblems, with its limited-memory Hessian. Link to Ipopt.
///
///   static constexpr psi::ipopt solver{};   // in a component

#include <algorithm>
#include <memory>
#include <mutex>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <IpStdCInterface.h>

#include <psi/nlp/external/scaled_nlp.hpp>
#include <psi/psi.hpp>

namespace psi {

struct ipopt {
  int max_iterations = 300;  ///< In one solve of a subproblem.

  void solve(nlp& problem) const {
    detail::require_positive("ipopt", "max_iterations", max_iterations);
    detail::scaled_nlp scaled(problem);
    const int n = scaled.n;
    const int m = scaled.m;
    std::vector<double> least(m, -inf);
    std::vector<double> most(m, 0);
    std::fill_n(least.begin(), problem.equalities, 0);
    const std::scoped_lock lock(in_ipopt());
    const std::unique_ptr<IpoptProblemInfo, decltype(&FreeIpoptProblem)> handle(
        CreateIpoptProblem(n, scaled.lower.data(), scaled.upper.data(), m, m > 0 ? least.data() : nullptr,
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
    const ApplicationReturnStatus code =
        IpoptSolve(handle.get(), scaled.x.data(), nullptr, nullptr, nullptr, nullptr, nullptr, &scaled);
    scaled.finish();
    if (const std::string_view why = failure_of(code); !why.empty())
      problem.fail(
          detail::concatenate("Ipopt gave up with the code ", static_cast<int>(code), ": ", why, "."));
  }

  // Not part of the public interface.
  constexpr subproblem_solver::settings packed() const { return {max_iterations}; }
  static constexpr ipopt unpacked(const subproblem_solver::settings& from) { return {from[0]}; }

 private:
  /// Its usual linear solver, MUMPS, must not run on two threads at once.
  static std::mutex& in_ipopt() {
    static std::mutex one_at_a_time;
    return one_at_a_time;
  }

  /// Empty for an end that leaves a point worth testing.
  static std::string_view failure_of(ApplicationReturnStatus code) {
    switch (code) {
      case Restoration_Failed: return "its restoration phase failed";
      case Error_In_Step_Computation: return "it could not compute a step";
      case Not_Enough_Degrees_Of_Freedom: return "it takes no more equalities than variables";
      case Invalid_Number_Detected: return "a function was undefined";
      case Insufficient_Memory: return "it ran out of memory";
      default: return code < Not_Enough_Degrees_Of_Freedom ? "an error of its own" : "";
    }
  }

  /// Others may use Ipopt while the user's functions run, as may those functions themselves.
  template <class Found>
  static Bool call(void* data, bool (detail::scaled_nlp::*step)(const double*), const double* x, double* to,
                   Found found) {
    detail::scaled_nlp& scaled = *static_cast<detail::scaled_nlp*>(data);
    in_ipopt().unlock();
    const bool defined = (scaled.*step)(x);
    in_ipopt().lock();
    if (defined) std::ranges::copy(found(scaled), to);
    return defined;
  }

  static Bool objective(int /*n*/, double* x, Bool /*is_new*/, double* f, void* data) {
    return call(data, &detail::scaled_nlp::evaluate, x, f,
                [](const auto& of) { return std::span(&of.objective, 1); });
  }

  static Bool constraints(int /*n*/, double* x, Bool /*is_new*/, int /*m*/, double* values, void* data) {
    return call(data, &detail::scaled_nlp::evaluate, x, values, [](const auto& of) { return of.values(); });
  }

  static Bool gradient(int /*n*/, double* x, Bool /*is_new*/, double* gradient, void* data) {
    return call(data, &detail::scaled_nlp::differentiate, x, gradient,
                [](const auto& of) { return of.gradient(0); });
  }

  static Bool jacobian(int n, double* x, Bool /*is_new*/, int /*m*/, int entries, int* rows, int* columns,
                       double* values, void* data) {
    if (values != nullptr)
      return call(data, &detail::scaled_nlp::differentiate, x, values,
                  [](const auto& of) { return of.gradient(1, of.m); });
    for (int e = 0; e < entries; ++e) {
      rows[e] = e / n;
      columns[e] = e % n;
    }
    return true;
  }
};

}  // namespace psi
