#pragma once

/// A subsystem with a method of its own, as one subproblem of its parent.
///
/// It becomes a problem by itself: its variables and rows, and one more objective for each of the parent's
/// coupling blocks that it is in, whose value is the parent's penalty on that block.

#include <algorithm>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include <psi/decomposition/penalty/penalty.hpp>
#include <psi/decomposition/solver_state.hpp>
#include <psi/decomposition/subproblems/subproblem.hpp>

namespace psi::detail {

class nested final : public subsystem_solver {
 public:
  /// make_method(solver_state&) gives the subsystem's coordinator.
  template <class Make>
  nested(const surroundings& around, const subproblem& sub, int instance, double tolerance, int max_sweeps,
         Make make_method)
      : outer_(around.at),

        penalty_(around.relaxed),
        shares_(around.sums),
        summed_(sub.terms),
        parabolas_(sub.parabolas),
        own_(sub.variables),
        tolerance_(tolerance),
        problem_(extract(sub, instance)),
        inner_(problem_, tolerance, max_sweeps),
        coordinator_(make_method(inner_)) {}

  void forget() override { resumed_ = false; }

  nlp_status solve(worker& tools, std::span<double> x, double tolerance, bool moves_slacks) override {
    tools_ = &tools;
    moves_slacks_ = moves_slacks;
    iterate& at = inner_.at;
    std::copy(x.begin(), x.end(), at.z.begin());
    std::copy_n(outer_.least_size.begin() + own_.first, own_.size(), at.least_size.begin());

    exchange([](double& inside, double& outside) { inside = outside; });
    for (const int b : added_blocks_) {
      if (!at.refresh(problem_.blocks[b])) return nlp_status::undefined;
    }
    inner_.begin_again(std::min(tolerance_, tolerance));
    const ending end = coordinator_->run(std::exchange(resumed_, true));

    std::copy(at.z.begin(), at.z.end(), x.begin());
    std::copy(at.z.begin(), at.z.end(), outer_.z.begin() + own_.first);
    exchange([](double& inside, double& outside) { outside = inside; });
    tools.evaluator.evaluations += std::exchange(at.evaluations, 0);
    for (const coupling_term& each : terms_) tools.evaluator.refresh(outer_, *each.block);
    if (end.why != status::converged && end.why != status::sweep_limit) forget();
    switch (end.why) {
      case status::infeasible: return nlp_status::infeasible;
      case status::no_interior: return nlp_status::no_interior;
      case status::unbounded: return nlp_status::unbounded;
      case status::undefined: return nlp_status::undefined;
      default: return nlp_status::solved;
    }
  }

 private:
  struct coupling_term {
    nested* self;
    const problem::block* block;
    std::vector<int> variables;  // the block's inputs that are inside, in the parent's numbering
  };

  problem extract(const subproblem& sub, int instance) {
    const problem& whole = *outer_.of;
    problem part{.names = whole.names, .many = whole.many, .root = instance};
    part.solvers = whole.solvers;
    const auto from = [&](int first) {
      return whole.delegations.begin() + first_from(whole.delegations, first);
    };
    part.delegations.assign(from(instance + 1), from(whole.names->instances[instance].end));
    for (const int i : own_) part.add_variable(whole.lower[i], whole.upper[i], whole.variables[i]);
    std::vector<int> inputs;
    for (const int b : sub.local_blocks) {
      const problem::block& block = whole.blocks[b];
      inputs.clear();
      for (const int k : block.inputs) inputs.push_back(whole.inputs[k] - own_.first);
      part.copy_block(whole, block, inputs);
      for (const int j : block.rows) outer_rows_.push_back(j);
    }
    terms_.reserve(sub.coupling_blocks.size());
    for (const int b : sub.coupling_blocks) {
      coupling_term& term = terms_.emplace_back(coupling_term{this, &whole.blocks[b], {}});
      inputs.clear();
      for (const int k : term.block->inputs) {
        const int i = whole.inputs[k];
        if (!own_.contains(i) || std::count(term.variables.begin(), term.variables.end(), i) > 0) continue;
        term.variables.push_back(i);
        inputs.push_back(i - own_.first);
      }
      add_objective(part, evaluate_term, &term, inputs);
    }
    inputs.clear();
    const auto add_input = [&](const auto& each) {
      if (std::count(inputs.begin(), inputs.end(), each.variable - own_.first) == 0)
        inputs.push_back(each.variable - own_.first);
    };
    std::ranges::for_each(summed_, add_input);
    std::ranges::for_each(parabolas_, add_input);
    if (!inputs.empty()) add_objective(part, evaluate_shares, this, summed_inputs_ = inputs);
    part.divide();
    return part;
  }

  void add_objective(problem& part, kernel call, const void* owner, std::span<const int> inputs) {
    added_blocks_.push_back(count(part.blocks));
    part.add_block(call, owner, true, inputs).counted = false;
    part.add_row(row_kind::objective, none, none);
    for (const int slot : indices(inputs)) part.add_entry(slot);
  }

  /// And the links to its hubs.
  static void evaluate_shares(const void* owner, const double* inputs, double* value, double* partials) {
    const nested& self = *static_cast<const nested*>(owner);
    const std::span<double> gradient = self.tools_->share_gradient;
    for (const int i : self.summed_inputs_) {
      self.outer_.z[self.own_.first + i] = *inputs++;
      gradient[i] = 0;
    }
    *value =
        self.shares_.cost(self.summed_, self.outer_.z, self.moves_slacks_, self.tools_->share_scratch.data(),
                          gradient.data(), self.own_.first, self.tools_->evaluator.evaluations);
    *value += hubs::cost(self.parabolas_, self.outer_.z, gradient.data(), self.own_.first);
    for (const int i : self.summed_inputs_) *partials++ = gradient[i];
  }

  static void evaluate_term(const void* owner, const double* inputs, double* value, double* partials) {
    const coupling_term& term = *static_cast<const coupling_term*>(owner);
    iterate& at = term.self->outer_;
    for (const int slot : indices(term.variables)) at.z[term.variables[slot]] = inputs[slot];
    std::fill_n(partials, term.variables.size(), 0);
    *value = term.self->tools_->evaluator.refresh(at, *term.block) ? 0 : infinity;
    for (const int j : term.block->rows) {
      const auto [cost, derivative] = term.self->penalty_.cost(j, at.values[j], term.self->moves_slacks_);
      *value += cost;
      for (const int e : at.of->rows[j].entries) {
        const auto slot = std::find(term.variables.begin(), term.variables.end(), at.of->entries[e].variable);
        if (slot != term.variables.end())
          partials[slot - term.variables.begin()] += derivative * at.partials[e];
      }
    }
  }

  /// Calls copy(inside, outside) for each value, multiplier and derivative of the subsystem's own rows.
  template <class Copy>
  void exchange(Copy copy) {
    for (const int j : indices(outer_rows_)) {
      const int outer_row = outer_rows_[j];
      copy(inner_.at.values[j], outer_.values[outer_row]);
      copy(inner_.at.multipliers[j], outer_.multipliers[outer_row]);
      const int shift = outer_.of->rows[outer_row].entries.first - problem_.rows[j].entries.first;
      for (const int e : problem_.rows[j].entries) copy(inner_.at.partials[e], outer_.partials[e + shift]);
    }
  }

  iterate& outer_;

  const penalty& penalty_;
  const shares& shares_;
  std::span<const shares::term> summed_;
  std::span<const hubs::parabola> parabolas_;
  worker* tools_ = nullptr;
  range own_;
  double tolerance_;
  std::vector<int> outer_rows_, added_blocks_, summed_inputs_;
  std::vector<coupling_term> terms_;
  problem problem_;
  solver_state inner_;
  std::unique_ptr<coordinator> coordinator_;
  bool resumed_ = false, moves_slacks_ = true;
};

}  // namespace psi::detail
