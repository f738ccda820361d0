#pragma once

/// The examples as problems, with their optima, compiled once for all the tests.

#include <algorithm>
#include <memory>
#include <string>
#include <vector>

#include "support/check.hpp"

namespace support {

struct entry {
  std::string name;
  std::shared_ptr<const void> design;
  psi::detail::problem problem;
  reference optimum;
};

template <class Design>
entry make_entry(std::string_view name, const Design& design, const reference& optimum) {
  const auto kept = std::make_shared<const Design>(design);
  return {std::string(name), kept, psi::detail::problem_of(*kept), optimum};
}

const std::vector<entry>& partitions();
const std::vector<entry>& hock_schittkowski_problems();

inline const entry& partition_named(std::string_view name) {
  return *std::find_if(partitions().begin(), partitions().end(),
                       [&](const entry& each) { return each.name == name; });
}

/// With the start that the library gives to responses that have none.
inline psi::detail::problem with_computed_start_of(psi::detail::problem p) {
  psi::detail::iterate at(p);
  psi::detail::iterate spare(p);
  psi::detail::starter{p, spare}(at);
  for (const int i : indices(p.variables)) p.variables[i].start = at.z[i];
  return p;
}

/// Solves with the method compiled once, in support/methods.cpp.
psi::outcome solve(const psi::detail::problem& p, const psi::alc& options = {});
psi::outcome solve(const psi::detail::problem& p, const psi::atc& options);
psi::outcome solve(const psi::detail::problem& p, const psi::dual_decomposition& options);
psi::outcome solve(const psi::detail::problem& p, const psi::aladin& options);
psi::outcome solve(const psi::detail::problem& p, const psi::all_in_one& options);
psi::outcome solve(const psi::detail::problem& p, const psi::dsqp& options);
psi::outcome solve(const psi::detail::problem& p, const psi::automatic& options);
psi::outcome solve(const psi::detail::problem& p, const psi::faipa& options);

psi::subproblem_solver faipa_for_subproblems();

struct method {
  std::string name;
  psi::outcome (*run)(const psi::detail::problem&, int max_sweeps);
  bool needs_tree = false;

  bool accepts(const psi::detail::problem& p) const {
    return !needs_tree || psi::detail::link_closing_a_ring(*p.names, 0) == psi::detail::none;
  }

  psi::outcome solve(const psi::detail::problem& p, int max_sweeps = 1000) const {
    return run(p, max_sweeps);
  }
};

/// The methods that are meant for any problem, with their defaults.
const std::vector<method>& general_methods();

}  // namespace support
