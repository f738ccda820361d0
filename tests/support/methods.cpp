#include "support/catalogue.hpp"

psi::outcome support::solve(const psi::detail::problem& p, const psi::alc& options) {
  return psi::detail::solve_problem(p, options);
}

psi::outcome support::solve(const psi::detail::problem& p, const psi::atc& options) {
  return psi::detail::solve_problem(p, options);
}

psi::outcome support::solve(const psi::detail::problem& p, const psi::dual_decomposition& options) {
  return psi::detail::solve_problem(p, options);
}

psi::outcome support::solve(const psi::detail::problem& p, const psi::aladin& options) {
  return psi::detail::solve_problem(p, options);
}

psi::outcome support::solve(const psi::detail::problem& p, const psi::all_in_one& options) {
  return psi::detail::solve_problem(p, options);
}

psi::outcome support::solve(const psi::detail::problem& p, const psi::faipa& options) {
  return psi::detail::solve_problem(p, options);
}

psi::outcome support::solve(const psi::detail::problem& p, const psi::dsqp& options) {
  return psi::detail::solve_problem(p, options);
}

psi::outcome support::solve(const psi::detail::problem& p, const psi::automatic& options) {
  return psi::detail::solve_problem(p, options);
}

psi::subproblem_solver support::faipa_for_subproblems() { return psi::faipa{}; }

namespace {
template <class Options>
psi::outcome by_default(const psi::detail::problem& p, int max_sweeps) {
  return support::solve(p, Options{.max_sweeps = max_sweeps});
}
}  // namespace

const std::vector<support::method>& support::general_methods() {
  static const std::vector<method> all{{"alc", by_default<psi::alc>},
                                       {"atc", by_default<psi::atc>, true},
                                       {"aladin", by_default<psi::aladin>},
                                       {"all_in_one", by_default<psi::all_in_one>},
                                       {"faipa", by_default<psi::faipa>},
                                       {"dsqp", by_default<psi::dsqp>},
                                       {"automatic", by_default<psi::automatic>}};
  return all;
}
