#pragma once

/// FAIPA on the undivided problem. Every iterate satisfies the inequalities and bounds strictly, so a run
/// that is cut short still returns a design that respects them.
///
///   psi::solve(system, psi::faipa{});                       // FAIPA_MDO if there are states
///   psi::solve(system, psi::alc{.solver = psi::faipa{}});   // for the subproblems

#include <concepts>
#include <memory>

#include <psi/options/checks.hpp>
#include <psi/options/subproblem_solver.hpp>

namespace psi {

struct faipa {
  double tolerance = 1e-6;
  int max_sweeps = 1000;   ///< A sweep is one iteration; those of phase 1 do not count.
  int memory = 0;          ///< Steps that the limited-memory model keeps. 0: the full matrix.
  bool iterative = false;  ///< Solves the internal systems by conjugate gradients.
  bool arc = true;         ///< Without it this is the feasible direction method, FDIPA.
  bool nested = false;     ///< Converges the states at each design, and not along with it.

  // Not part of the public interface.
  constexpr subproblem_solver::settings packed() const { return {memory, iterative ? 1 : 0, arc ? 1 : 0}; }
  static constexpr faipa unpacked(const subproblem_solver::settings& from) {
    return {.memory = from[0], .iterative = from[1] != 0, .arc = from[2] != 0};
  }
};

namespace detail {

inline void check_options(const faipa& options) {
  require_limits("faipa", options.tolerance, options.max_sweeps);
  require_option(options.memory >= 0 && options.memory <= 1000, "faipa", "memory", options.memory,
                 "from 0 to 1000");
}

}  // namespace detail

/// Not part of the public interface. An entry point, defined in methods/faipa.hpp.
template <std::same_as<faipa> Options>
std::unique_ptr<detail::nlp_solver> make_solver(const Options& options, const detail::programme_shape& shape);

}  // namespace psi
