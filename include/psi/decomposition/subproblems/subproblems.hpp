#pragma once

/// All the subproblems of a problem, and the workers that solve them.

#include <algorithm>
#include <memory>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include <psi/decomposition/subproblems/coupling_graph.hpp>
#include <psi/decomposition/subproblems/subproblem.hpp>
#include <psi/options/subproblem_solver.hpp>

namespace psi::detail {

class subproblems {
 public:
  subproblems(iterate& at, const problem_scales& scales, penalty& relaxed, const subproblem_solver& choice,
              int workers, workspace& memory)
      : p_(*at.of),
        at_(at),
        blocks_(p_),
        shares_(p_, relaxed),
        hubs_(p_, relaxed),
        around_{at, scales, relaxed, shares_},
        all_(p_.parts.size()),
        nested_(p_.delegations.empty() && p_.solvers == nullptr && choice.sparse() == nullptr ? 0
                                                                                              : all_.size()),
        workers_(workers) {
    constraints_.reserve(p_.rows.size());
    for (const int part : indices(all_)) {
      if (!p_.is_ghost(part)) add(part, choice, memory);
    }
    make_workers();
  }

  hubs& links_to_hubs() { return hubs_; }
  std::span<hubs::parabola> parabolas_of(int part) const { return all_[part].parabolas; }

  /// Starts every subproblem at the iterate, which is evaluated and differentiated.
  void adopt_iterate(bool resumed) {
    for (const int part : indices(all_)) {
      subproblem& each = all_[part];
      std::copy_n(at_.z.begin() + each.variables.first, each.variables.size(), each.memory.x.begin());
      each.failures = 0;
      if (!resumed) forget(part);
    }
  }

  /// Comes before the solves that see the same totals.
  void take_totals() { shares_.take_totals(at_); }

  /// Puts every subproblem's solution in the iterate.
  void publish() {
    for (const subproblem& each : all_) {
      std::copy(each.memory.x.begin(), each.memory.x.end(), at_.z.begin() + each.variables.first);
    }
  }

  /// Leaves the solution, with its multipliers, in the iterate.
  nlp_status solve(int part, int worker_index, double tolerance, bool moves_slacks) {
    subproblem& sub = all_[part];
    worker& tools = *workers_[worker_index];
    std::copy(sub.memory.x.begin(), sub.memory.x.end(), tools.before.begin());
    const nlp_status status = is_nested(part)
                                  ? nested_[part]->solve(tools, sub.memory.x, tolerance, moves_slacks)
                                  : solve_leaf(sub, tools, tolerance, moves_slacks);
    sub.failures = status == nlp_status::infeasible || !solver_failure(part).empty() ? sub.failures + 1 : 0;
    return status;
  }

  /// Takes back a worker's last solve, which must have been of this part.
  void undo(int part, int worker_index) {
    subproblem& sub = all_[part];
    worker& tools = *workers_[worker_index];
    std::copy_n(tools.before.begin(), sub.variables.size(), sub.memory.x.begin());
    std::copy_n(tools.before.begin(), sub.variables.size(), at_.z.begin() + sub.variables.first);
    for (const int b : sub.local_blocks) tools.evaluator.refresh(at_, p_.blocks[b]);
    forget(part);
    sub.failures = std::max(0, sub.failures - 1);
  }

  void count_evaluations() {
    for (const std::unique_ptr<worker>& each : workers_)
      at_.evaluations += std::exchange(each->evaluator.evaluations, 0);
  }

  template <class Visit>
  void for_each_relaxed_row(int part, Visit visit) const {
    for (const int b : all_[part].coupling_blocks) {
      for (const int j : p_.blocks[b].rows) {
        if (p_.rows[j].is_constraint()) visit(j);
      }
    }
  }

  std::string_view solver_failure(int part) const {
    return all_[part].solver ? all_[part].solver->failure() : "";
  }

  /// Whether a part's own constraints stayed violated, or its solver gave up, through several sweeps.
  bool keeps_failing(int part) const { return all_[part].failures >= 3; }

 private:
  bool is_nested(int part) const { return !nested_.empty() && nested_[part] != nullptr; }

  nlp_status solve_leaf(subproblem& sub, worker& tools, double tolerance, bool moves_slacks) {
    subproblem_programme programme(sub, around_, tools, moves_slacks);
    sqp_memory& memory = sub.memory;
    const nlp_status status = sub.solver ? sub.solver->solve(programme, memory.x, memory.multipliers,
                                                             tolerance, std::exchange(memory.has_model, true))
                                         : tools.solver.solve(programme, memory, tolerance);
    for (const int k : indices(sub.constraints))
      at_.multipliers[sub.constraints[k]] = sub.memory.multipliers[k];
    return status;
  }

  void forget(int part) {
    all_[part].memory.has_model = false;
    if (is_nested(part)) nested_[part]->forget();
  }

  void add(int part, const subproblem_solver& choice, workspace& memory) {
    subproblem& sub = all_[part];
    sub.variables = p_.parts[part].variables;
    sub.local_blocks = blocks_.local(part);
    sub.coupling_blocks = blocks_.coupling(part);
    sub.parabolas = hubs_.among(sub.variables);
    sub.terms = shares_.of(part);
    if (const problem::delegation* method = p_.delegation_of(p_.parts[part].instance)) {
      sub.memory.x = memory.take(sub.variables.size());
      nested_[part] = method->nest(around_, sub, *method);
      return;
    }
    const problem::own_solver* own = p_.solver_of(p_.parts[part].instance);
    const bool has_own = own != nullptr && own->make != nullptr;
    const bool is_large =
        own != nullptr && choice.is_default() && sub.variables.size() > most_dense_variables;
    if (const sparse_solver_maker make = has_own || is_large ? own->sparse : choice.sparse()) {
      sub.memory.x = memory.take(sub.variables.size());
      nested_[part] = make(around_, sub);
      return;
    }
    const int first = count(constraints_);
    for (const bool equality : {true, false}) {
      for (const int b : sub.local_blocks) {
        for (const int j : p_.blocks[b].rows) {
          if (p_.rows[j].is_constraint() && p_.rows[j].is_equality() == equality) constraints_.push_back(j);
        }
      }
      if (equality) sub.equalities = count(constraints_) - first;
    }
    sub.constraints = std::span(constraints_).subspan(first);
    sub.modelled_weights = memory.take(coupling_rows(sub));
    sub.memory = sqp_memory(sub.variables.size(), count(sub.constraints), memory);
    const programme_shape shape = sub.shape(p_, around_.scales);
    sub.solver = has_own ? own->make(shape) : choice.make(shape);
  }

  int coupling_rows(const subproblem& sub) const {
    int rows = shares_.rows_of(sub.terms) + count(sub.parabolas);
    for (const int b : sub.coupling_blocks) rows += p_.blocks[b].rows.size();
    return rows;
  }

  void make_workers() {
    worker::needs most{.share_scratch = shares_.scratch_size()};
    for (const subproblem& each : all_) {
      most.variables = std::max(most.variables, each.variables.size());
      most.modelled = std::max(most.modelled, each.memory.model.size());
      most.constraints = std::max(most.constraints, count(each.constraints));
    }
    for (std::unique_ptr<worker>& each : workers_) each = std::make_unique<worker>(p_, most);
  }

  const problem& p_;
  iterate& at_;
  blocks_of_parts blocks_;
  shares shares_;
  hubs hubs_;
  surroundings around_;
  std::vector<int> constraints_;
  std::vector<subproblem> all_;
  std::vector<std::unique_ptr<subsystem_solver>> nested_;
  std::vector<std::unique_ptr<worker>> workers_;
};

}  // namespace psi::detail
