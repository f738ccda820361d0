#pragma once

/// Evaluates all the components of a point whose copies agree, at once, on an executor's threads and ranks.
/// Every rank has the whole problem, makes its share of the calls, and gets all the answers.

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include <psi/execution/executor.hpp>
#include <psi/problem/block_tasks.hpp>
#include <psi/problem/iterate.hpp>

namespace psi::detail {

class round_evaluator {
 public:
  round_evaluator(const problem& p, executor& exec) : p_(p), exec_(exec), tasks_(p, exec) {
    for (const problem::block& block : p.blocks) {
      if (p.is_link(block)) links_.push_back(block.rows.first);
    }
  }

  /// If `at` is a copy of a known point but for z, only the blocks whose inputs differ are called. False if a
  /// value is not finite.
  bool evaluate(iterate& at, const point* known = nullptr) {
    call_batch::ask_for_values(at);
    run(at, known, &block_evaluator::evaluate);
    return all_finite(at.values, indices(at.values));
  }

  /// Follows `evaluate`, with the same arguments.
  bool differentiate(iterate& at, const point* known = nullptr) {
    call_batch::ask_for_derivatives(at, p_.blocks);
    run(at, known, &block_evaluator::differentiate);
    return at.undefined_row() == none;
  }

  /// Makes the derivatives of a provisional point final.
  bool refine(iterate& at) {
    at.provisional = false;
    call_batch::ask_for_derivatives(at, p_.blocks, true);
    run(at, nullptr, &block_evaluator::refine);
    return at.undefined_row() == none;
  }

  /// Gives every rank the point of the first, from which theirs can differ by noise or by a state's rounding.
  void broadcast(point& at) {
    if (exec_.ranks() == 1) return;
    for (const std::span<double> each : {at.z, at.least_size, at.values, at.multipliers, at.partials}) {
      if (exec_.rank() != 0) std::fill(each.begin(), each.end(), 0);
      exec_.reduce(each, reduction::sum);
    }
  }

 private:
  using operation = bool (block_evaluator::*)(point&, const problem::block&);

  bool has_moved(const problem::block& block, const point& at, const point& known) const {
    bool moved = false;
    for (const int k : block.inputs) moved = moved || at.z[p_.inputs[k]] != known.z[p_.inputs[k]];
    return moved;
  }

  void leave_to_another_rank(point& at, const problem::block& block) const {
    for (const int j : block.rows) at.values[j] = 0;
    for (const int e : p_.entries_of(block)) at.partials[e] = 0;
  }

  void run(iterate& at, const point* known, operation step) {
    const auto work = [&](block_evaluator& evaluator, const problem::block& block, int t) {
      const bool is_own = t % exec_.ranks() == exec_.rank();
      const std::int64_t before = evaluator.evaluations;
      // Ranks that share their calls must all ask for them.
      const bool takes_part = is_own || (block.black_box() != nullptr && p_.calls->is_collective);
      if (takes_part && (known == nullptr || has_moved(block, at, *known))) (evaluator.*step)(at, block);
      if (is_own) return;
      evaluator.evaluations = before;
      leave_to_another_rank(at, block);
    };
    auto calls = static_cast<double>(
        tasks_.for_each_block(seconds_each_[step == &block_evaluator::evaluate ? 0 : 1], work));
    for (const std::span<double> each : {at.values, at.partials, std::span(&calls, 1)})
      exec_.reduce(each, reduction::sum);
    at.evaluations += static_cast<std::int64_t>(calls);
    if (step != &block_evaluator::evaluate && exec_.ranks() == 1) return;
    for (const int j : links_) {
      at.values[j] = 0;
      at.partials[p_.rows[j].entries.first] = 1;
      at.partials[p_.rows[j].entries.first + 1] = -1;
    }
  }

  const problem& p_;
  executor& exec_;
  block_tasks tasks_;
  std::vector<int> links_;                // rows
  std::array<double, 2> seconds_each_{};  // for values, and for derivatives
};

}  // namespace psi::detail
