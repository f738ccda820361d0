#pragma once

/// All the subproblems of a search, and the solver that they share.

#include <algorithm>
#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

#include <psi/coordination/nested.hpp>
#include <psi/coordination/subproblem.hpp>

namespace psi::detail {

class subproblems {
 public:
  subproblems(search& run, const penalty& relaxed, const subproblem_solver& choice)
      : run_(run),
        penalty_(relaxed),
        all_(make_all(run.of)),
        nested_(all_.size()),
        solver_(largest([](const subproblem& each) { return each.memory.model.size(); }),
                largest([](const subproblem& each) { return count(each.constraints); })),
        before_(largest([](const subproblem& each) { return each.variables.size(); })),
        scratch_(2 * before_.size()),
        failures_(all_.size()),
        coupled_(largest([](const subproblem& each) { return count(each.coupling_blocks); }) > 0) {
    for (const int part : indices(all_)) {
      const int instance = run.of.parts[part].instance;
      if (run.of.delegation_of(instance) != nullptr) {
        nested_[part] = std::make_unique<nested>(run, relaxed, all_[part], instance);
      } else {
        all_[part].solver =
            choice.make(subproblem_programme(all_[part], run, relaxed, true, nullptr).shape());
      }
    }
  }

  /// Whether any subproblem depends on another.
  bool coupled() const { return coupled_; }

  /// Starts every subproblem at the iterate, which is evaluated and differentiated.
  void adopt_iterate(bool resumed) {
    for (const int part : indices(all_)) {
      subproblem& each = all_[part];
      std::copy_n(run_.at.z.begin() + each.variables.first, each.variables.size(), each.memory.x.begin());
      failures_[part] = 0;
      if (!resumed) forget(part);
    }
  }

  /// Puts every subproblem's solution in the iterate. False if a coupling function is undefined there.
  bool publish() {
    for (const subproblem& each : all_) {
      std::copy(each.memory.x.begin(), each.memory.x.end(), run_.at.z.begin() + each.variables.first);
    }
    return std::all_of(run_.of.blocks.begin(), run_.of.blocks.end(), [&](const problem::block& block) {
      return block.part != none || run_.at.refresh(block);
    });
  }

  /// Leaves the solution, with its multipliers, in the iterate.
  nlp_status solve(int part, double tolerance, bool moves_slacks) {
    subproblem& sub = all_[part];
    std::copy(sub.memory.x.begin(), sub.memory.x.end(), before_.begin());
    const nlp_status status = nested_[part] ? nested_[part]->solve(sub.memory.x, tolerance, moves_slacks)
                                            : solve_leaf(sub, tolerance, moves_slacks);
    failures_[part] = status == nlp_status::infeasible ? failures_[part] + 1 : 0;
    return status;
  }

  /// Takes back the last solve, which must have been of this part.
  void undo(int part) {
    subproblem& sub = all_[part];
    std::copy_n(before_.begin(), sub.variables.size(), sub.memory.x.begin());
    std::copy_n(before_.begin(), sub.variables.size(), run_.at.z.begin() + sub.variables.first);
    for (const int b : sub.local_blocks) run_.at.refresh(run_.of.blocks[b]);
    forget(part);
    failures_[part] = std::max(0, failures_[part] - 1);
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
  bool infeasible(int part) const { return failures_[part] >= 3; }

 private:
  nlp_status solve_leaf(subproblem& sub, double tolerance, bool moves_slacks) {
    subproblem_programme programme(sub, run_, penalty_, moves_slacks, scratch_.data());
    sqp_memory& memory = sub.memory;
    const nlp_status status = sub.solver ? sub.solver->solve(programme, memory.x, memory.multipliers,
                                                             tolerance, std::exchange(memory.has_model, true))
                                         : solver_.solve(programme, memory, tolerance);
    for (const int k : indices(sub.constraints))
      run_.at.multipliers[sub.constraints[k]] = sub.memory.multipliers[k];
    return status;
  }

  void forget(int part) {
    all_[part].memory.has_model = false;
    if (nested_[part]) nested_[part]->forget();
  }

  static std::vector<subproblem> make_all(const problem& p) {
    std::vector<std::vector<int>> local(p.parts.size());
    std::vector<std::vector<int>> coupling(p.parts.size());
    for (const int b : indices(p.blocks)) {
      if (p.blocks[b].part != none) {
        local[p.blocks[b].part].push_back(b);
        continue;
      }
      for (const int k : p.blocks[b].inputs) {
        std::vector<int>& blocks = coupling[p.variables[p.inputs[k]].part];
        if (blocks.empty() || blocks.back() != b) blocks.push_back(b);
      }
    }
    std::vector<subproblem> all;
    all.reserve(p.parts.size());
    for (const int part : indices(p.parts)) {
      all.emplace_back(p, p.parts[part].variables, std::move(local[part]), std::move(coupling[part]),
                       p.delegation_of(p.parts[part].instance) != nullptr);
    }
    return all;
  }

  template <class Measure>
  int largest(Measure measure) const {
    int most = 0;
    for (const subproblem& each : all_) most = std::max(most, measure(each));
    return most;
  }

  search& run_;
  const penalty& penalty_;
  std::vector<subproblem> all_;
  std::vector<std::unique_ptr<nested>> nested_;
  sqp_solver solver_;
  std::vector<double> before_, scratch_;
  std::vector<int> failures_;
  bool coupled_;
};

}  // namespace psi::detail
