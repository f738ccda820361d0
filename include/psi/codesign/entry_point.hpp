#pragma once

#include <concepts>
#include <vector>

#include <psi/options/codesign.hpp>
#include <psi/problem/codesign_result.hpp>
#include <psi/problem/controlled_part.hpp>
#include <psi/problem/problem.hpp>
#include <psi/termination/budget.hpp>

namespace psi::detail {

/// An entry point, defined in strategies.hpp.
template <std::same_as<codesign> Options>
codesign_outcome solve_codesign(const problem& whole, std::vector<controlled_part> parts,
                                const Options& options, executor& exec, monitor* watcher);

}  // namespace psi::detail
