#pragma once

/// A subsystem with a method of its own, as one subproblem of its parent.
///
/// It becomes a problem by itself: its variables and rows, and one more objective for each of the parent's
/// coupling blocks that it is in, whose value is what the parent charges for that block.

#include <algorithm>
#include <concepts>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include <psi/decomposition/penalty/penalty.hpp>
#include <psi/decomposition/solver_state.hpp>
#include <psi/decomposition/subproblems/subproblem.hpp>

namespace psi::detail {

/// A template, so that only programs with such a subsystem compile it.
template <std::floating_point Real>
class nested final : public subsystem_solver {
 public:
  static std::unique_ptr<subsystem_solver> make(const surroundings& around, const subproblem& sub,
                                                int instance) {
    return std::make_unique<nested>(around, sub, instance);
  }

  nested(const surroundings& around, const subproblem& sub, int instance)
      : outer_(around.run),
        penalty_(around.relaxed),
        shares_(around.sums),
        summed_(sub.terms),
        own_(sub.variables),
        method_(*outer_.of.delegation_of(instance)),
        problem_(extract(sub, instance)),
        inner_(problem_, method_.tolerance, method_.max_sweeps),
        coordinator_(method_.make(inner_)) {}

  void forget() override { resumed_ = false; }

  nlp_status solve(worker& tools, std::span<double> x, double tolerance, bool moves_slacks) override {
    tools_ = &tools;
    moves_slacks_ = moves_slacks;
    iterate& at = inner_.at;
    std::copy(x.begin(), x.end(), at.z.begin());
    std::copy_n(outer_.at.least_size.begin() + own_.first, own_.size(), at.least_size.begin());
    inner_.scales.inherit_limits(outer_.scales, [&](int i) { return own_.first + i; });
    exchange([](double& inside, double& outside) { inside = outside; });
    for (const int b : charges_) {
      if (!at.refresh(problem_.blocks[b])) return nlp_status::undefined;
    }
    inner_.begin_again(std::min(method_.tolerance, tolerance));
    const ending end = coordinator_->run(std::exchange(resumed_, true));

    std::copy(at.z.begin(), at.z.end(), x.begin());
    std::copy(at.z.begin(), at.z.end(), outer_.at.z.begin() + own_.first);
    exchange([](double& inside, double& outside) { outside = inside; });
    tools.evaluator.evaluations += std::exchange(at.evaluations, 0);
    for (const charge& each : terms_) tools.evaluator.refresh(outer_.at, *each.block);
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
  struct charge {
    nested* self;
    const problem::block* block;
    std::vector<int> variables;  // the block's inputs that are inside, in the parent's numbering
  };

  problem extract(const subproblem& sub, int instance) {
    const problem& whole = outer_.of;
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
      charge& term = terms_.emplace_back(charge{this, &whole.blocks[b], {}});
      inputs.clear();
      for (const int k : term.block->inputs) {
        const int i = whole.inputs[k];
        if (!own_.contains(i) || std::count(term.variables.begin(), term.variables.end(), i) > 0) continue;
        term.variables.push_back(i);
        inputs.push_back(i - own_.first);
      }
      add_charge(part, evaluate_charge, &term, inputs);
    }
    inputs.clear();
    for (const shares::term& each : summed_) {
      if (std::count(inputs.begin(), inputs.end(), each.variable - own_.first) == 0)
        inputs.push_back(each.variable - own_.first);
    }
    if (!inputs.empty()) add_charge(part, evaluate_shares, this, summed_inputs_ = inputs);
    part.divide();
    return part;
  }

  void add_charge(problem& part, kernel call, const void* owner, std::span<const int> inputs) {
    charges_.push_back(count(part.blocks));
    part.add_block(call, owner, true, inputs).counted = false;
    part.add_row(row_kind::objective, none, none);
    for (const int slot : indices(inputs)) part.add_entry(slot);
  }

  static void evaluate_shares(const void* owner, const double* inputs, double* value, double* partials) {
    const nested& self = *static_cast<const nested*>(owner);
    const std::span<double> gradient = self.tools_->share_gradient;
    for (const int i : self.summed_inputs_) {
      self.outer_.at.z[self.own_.first + i] = *inputs++;
      gradient[i] = 0;
    }
    *value = self.shares_.charge(self.summed_, self.outer_.at.z, self.moves_slacks_,
                                 self.tools_->share_scratch.data(), gradient.data(), self.own_.first,
                                 self.tools_->evaluator.evaluations);
    for (const int i : self.summed_inputs_) *partials++ = gradient[i];
  }

  static void evaluate_charge(const void* owner, const double* inputs, double* value, double* partials) {
    const charge& term = *static_cast<const charge*>(owner);
    iterate& at = term.self->outer_.at;
    for (const int slot : indices(term.variables)) at.z[term.variables[slot]] = inputs[slot];
    std::fill_n(partials, term.variables.size(), 0);
    *value = term.self->tools_->evaluator.refresh(at, *term.block) ? 0 : infinity;
    for (const int j : term.block->rows) {
      const auto [cost, derivative] = term.self->penalty_.charge(j, at.values[j], term.self->moves_slacks_);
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
      copy(inner_.at.values[j], outer_.at.values[outer_row]);
      copy(inner_.at.multipliers[j], outer_.at.multipliers[outer_row]);
      const int shift = outer_.of.rows[outer_row].entries.first - problem_.rows[j].entries.first;
      for (const int e : problem_.rows[j].entries) copy(inner_.at.partials[e], outer_.at.partials[e + shift]);
    }
  }

  solver_state& outer_;
  const penalty& penalty_;
  const shares& shares_;
  std::span<const shares::term> summed_;
  worker* tools_ = nullptr;
  range own_;
  problem::delegation method_;
  std::vector<int> outer_rows_, charges_, summed_inputs_;
  std::vector<charge> terms_;
  problem problem_;
  solver_state inner_;
  std::unique_ptr<coordinator> coordinator_;
  bool resumed_ = false, moves_slacks_ = true;
};

}  // namespace psi::detail
