#pragma once

/// All the subproblems of a search, and the workers that solve them.

#include <algorithm>
#include <cstddef>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include <psi/coordination/coupling_graph.hpp>
#include <psi/coordination/nested.hpp>
#include <psi/coordination/subproblem.hpp>

namespace psi::detail {

class subproblems {
 public:
  subproblems(search& run, const penalty& relaxed, const subproblem_solver& choice)
      : run_(run), graph_(run.of), shares_(run.of, relaxed), around_{run, relaxed, shares_} {
    const problem& p = run.of;
    constraints_.reserve(p.rows.size());
    all_.reserve(p.parts.size());
    for (const int part : indices(p.parts)) add(part);
    modelled_weights_.resize(total([&](const subproblem& each) { return coupling_rows(each); }));
    for (double* next = modelled_weights_.data(); subproblem & each : all_) {
      each.modelled_weights = {next, static_cast<std::size_t>(coupling_rows(each))};
      next += each.modelled_weights.size();
    }
    hire_workers();
    if (!p.delegations.empty()) nested_.resize(all_.size());
    for (const int part : indices(all_)) {
      if (p.is_ghost(part)) continue;
      if (p.delegation_of(p.parts[part].instance) != nullptr) {
        nested_[part] = std::make_unique<nested>(around_, all_[part], p.parts[part].instance);
      } else if (const problem::own_solver* own = p.solver_of(p.parts[part].instance)) {
        all_[part].solver = own->make(all_[part].shape(run));
      } else {
        all_[part].solver = choice.make(all_[part].shape(run));
      }
    }
  }

  const coupling_graph& graph() const { return graph_; }

  /// Starts every subproblem at the iterate, which is evaluated and differentiated.
  void adopt_iterate(bool resumed) {
    for (const int part : indices(all_)) {
      subproblem& each = all_[part];
      std::copy_n(run_.at.z.begin() + each.variables.first, each.variables.size(), each.memory.x.begin());
      each.failures = 0;
      if (!resumed) forget(part);
    }
  }

  /// Comes before the solves that see the same totals.
  void take_totals() { shares_.take_totals(run_.at); }

  /// Puts every subproblem's solution in the iterate.
  void publish() {
    for (const subproblem& each : all_) {
      std::copy(each.memory.x.begin(), each.memory.x.end(), run_.at.z.begin() + each.variables.first);
    }
  }

  /// Leaves the solution, with its multipliers, in the iterate.
  nlp_status solve(int part, int by, double tolerance, bool moves_slacks) {
    subproblem& sub = all_[part];
    worker& tools = workers_[by];
    std::copy(sub.memory.x.begin(), sub.memory.x.end(), tools.before.begin());
    const nlp_status status = is_nested(part)
                                  ? nested_[part]->solve(tools, sub.memory.x, tolerance, moves_slacks)
                                  : solve_leaf(sub, tools, tolerance, moves_slacks);
    sub.failures = status == nlp_status::infeasible ? sub.failures + 1 : 0;
    return status;
  }

  /// Takes back a worker's last solve, which must have been of this part.
  void undo(int part, int by) {
    subproblem& sub = all_[part];
    worker& tools = workers_[by];
    std::copy_n(tools.before.begin(), sub.variables.size(), sub.memory.x.begin());
    std::copy_n(tools.before.begin(), sub.variables.size(), run_.at.z.begin() + sub.variables.first);
    for (const int b : sub.local_blocks) tools.evaluator.refresh(run_.at, run_.of.blocks[b]);
    forget(part);
    sub.failures = std::max(0, sub.failures - 1);
  }

  void count_evaluations() {
    for (worker& each : workers_) run_.at.evaluations += std::exchange(each.evaluator.evaluations, 0);
  }

  template <class Visit>
  void for_each_relaxed_row(int part, Visit visit) const {
    for (const int b : all_[part].coupling_blocks) {
      for (const int j : run_.of.blocks[b].rows) {
        if (run_.of.rows[j].is_constraint()) visit(j);
      }
    }
  }

  /// Whether a part's own constraints stayed violated through several sweeps, whatever its neighbours asked.
  bool infeasible(int part) const { return all_[part].failures >= 3; }

 private:
  bool is_nested(int part) const { return !nested_.empty() && nested_[part] != nullptr; }

  nlp_status solve_leaf(subproblem& sub, worker& tools, double tolerance, bool moves_slacks) {
    subproblem_programme programme(sub, around_, tools, moves_slacks);
    sqp_memory& memory = sub.memory;
    const nlp_status status = sub.solver ? sub.solver->solve(programme, memory.x, memory.multipliers,
                                                             tolerance, std::exchange(memory.has_model, true))
                                         : tools.solver.solve(programme, memory, tolerance);
    for (const int k : indices(sub.constraints))
      run_.at.multipliers[sub.constraints[k]] = sub.memory.multipliers[k];
    return status;
  }

  void forget(int part) {
    all_[part].memory.has_model = false;
    if (is_nested(part)) nested_[part]->forget();
  }

  void add(int part) {
    const problem& p = run_.of;
    if (p.is_ghost(part)) return void(all_.emplace_back());
    subproblem& sub = all_.emplace_back(subproblem{p.parts[part].variables, graph_.local_blocks(part),
                                                   graph_.coupling_blocks(part), shares_.of(part)});
    if (p.delegation_of(p.parts[part].instance) != nullptr) return sub.memory.x.resize(sub.variables.size());
    const int first = count(constraints_);
    for (const bool equality : {true, false}) {
      for (const int b : sub.local_blocks) {
        for (const int j : p.blocks[b].rows) {
          if (p.rows[j].is_constraint() && p.rows[j].is_equality() == equality) constraints_.push_back(j);
        }
      }
      if (equality) sub.equalities = count(constraints_) - first;
    }
    sub.constraints = std::span(constraints_).subspan(first);
    sub.memory = sqp_memory(sub.variables.size(), count(sub.constraints));
  }

  int coupling_rows(const subproblem& sub) const {
    int rows = shares_.rows_of(sub.terms);
    for (const int b : sub.coupling_blocks) rows += run_.of.blocks[b].rows.size();
    return rows;
  }

  void hire_workers() {
    const std::vector<double> by_variable(
        largest([](const subproblem& each) { return each.variables.size(); }));
    const int modelled = largest([](const subproblem& each) { return each.memory.model.size(); });
    const int constraints = largest([](const subproblem& each) { return count(each.constraints); });
    workers_.reserve(run_.crew->workers());
    while (count(workers_) < run_.crew->workers()) {
      workers_.push_back({block_evaluator(run_.of), sqp_solver(modelled, constraints), by_variable,
                          by_variable, by_variable, by_variable,
                          std::vector<double>(shares_.scratch_size())});
    }
  }

  template <class Measure>
  int largest(Measure measure) const {
    int most = 0;
    for (const subproblem& each : all_) most = std::max(most, measure(each));
    return most;
  }

  template <class Measure>
  int total(Measure measure) const {
    int sum = 0;
    for (const subproblem& each : all_) sum += measure(each);
    return sum;
  }

  search& run_;
  coupling_graph graph_;
  shares shares_;
  surroundings around_;
  std::vector<int> constraints_;
  std::vector<double> modelled_weights_;
  std::vector<subproblem> all_;
  std::vector<std::unique_ptr<nested>> nested_;
  std::vector<worker> workers_;
};

}  // namespace psi::detail
