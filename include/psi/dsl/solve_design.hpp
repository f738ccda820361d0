#pragma once

/// From a user's design to its problem, through a method, and back.

#include <concepts>
#include <memory>
#include <type_traits>
#include <utility>
#include <vector>

#include <psi/driver/entry_points.hpp>
#include <psi/driver/supervisor.hpp>
#include <psi/dsl/bind.hpp>
#include <psi/dsl/validate.hpp>

namespace psi::detail {

/// The subsystems that have a method of their own.
template <class Design>
std::vector<problem::delegation> delegations_of(const Design& design) {
  std::vector<problem::delegation> found;
  int index = 0;
  const auto note = [&]<class Instance>(const Instance& /*instance*/) {
    if constexpr (has_method<Instance> && !std::same_as<Instance, Design>) {
      check_options(Instance::method);
      if (!execution_of(Instance::method).is_serial())
        refuse("the method of ", type_name<Instance>,
               " has an execution, which only the outermost method can have");
      found.push_back({index, &Instance::method, make_nested<std::remove_cv_t<decltype(Instance::method)>>});
    }
    ++index;
  };
  for_each_instance(design, note);
  return found;
}

/// Only for such a component is the sparse solver compiled unasked.
template <class Component>
constexpr bool may_be_large() {
  int variables = 0;
  for (const field& each : fields<Component>) variables += each.of.length + (is_optimised(each.kind) ? 1 : 0);
  return needs_expansion<Component>() || variables > most_dense_variables;
}

template <class Design>
std::shared_ptr<const std::vector<problem::own_solver>> solvers_of(const Design& design) {
  std::vector<problem::own_solver> found;
  int index = 0;
  const auto note = [&]<class Instance>(const Instance& /*instance*/) {
    if constexpr (has_solver<Instance>) {
      found.push_back({index,
                       [](const programme_shape& shape) { return psi::make_solver(Instance::solver, shape); },
                       sparse_solver_of<std::remove_cv_t<decltype(Instance::solver)>>()});
    } else if constexpr (!has_sub_components<Instance>() && may_be_large<Instance>()) {
      found.push_back({index, nullptr, sparse_solver_of<interior_point>()});
    }
    ++index;
  };
  for_each_instance(design, note);
  return found.empty() ? nullptr : std::make_shared<const std::vector<problem::own_solver>>(std::move(found));
}

template <class Design>
problem whole_problem_of(const Design& design, std::span<const branch_point> branches = {},
                         const sharing& among = {}) {
  problem p = problem_of(design, delegations_of(design), branches, among);
  p.solvers = solvers_of(design);
  p.sense = is_maximised<Design> ? -1 : 1;
  return p;
}

/// Sets a design up, supervises the work on it, and gives the outcome the design. Only solve_problem can take
/// a problem that lacks the blocks of other ranks.
template <class Result, class Design, class Orders, class Work>
Result solve_design(const Design& design, const execution& where, const Orders& orders, const Work& work,
                    bool needs_all_blocks = true) {
  return with_executor(where, [&](executor& exec) {
    sharing among;
    if (exec.ranks() > 1) among = {&exec, where.on_ranks().divide};
    if (exec.ranks() > 1 && !needs_all_blocks) among.complete = [&] { return whole_problem_of(design); };
    for (std::vector<branch_point> branches;;) {
      try {
        problem p = whole_problem_of(design, branches, among);
        Result solved{supervise(p, exec, orders, work), design};
        write_back(p, solved.variables, solved.design);
        return solved;
      } catch (const branch_point& found) {
        if (exec.ranks() > 1) throw;
        branches.push_back(found);
      }
    }
  });
}

}  // namespace psi::detail
