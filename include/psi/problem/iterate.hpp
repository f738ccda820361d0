#pragma once

/// A point of a problem, with the values, derivatives and multipliers of every row.

#include <algorithm>
#include <cmath>
#include <cstdint>

#include <psi/problem/block_evaluator.hpp>

namespace psi::detail {

class iterate : public point, public block_evaluator {
 public:
  explicit iterate(const problem& p) : point(p), block_evaluator(p) {}

  double objective() const {
    double sum = 0;
    for (const int j : indices(values))
      sum += of->rows[j].is_constraint() || of->rows[j].foreign ? 0 : values[j];
    return of->halo.sum(sum);
  }

  /// What the rows' noise is worth at their multipliers.
  double objective_noise() const {
    if (!of->is_noisy()) return 0;
    double sum = 0;
    for (const int j : indices(values)) sum += of->rows[j].foreign ? 0 : std::abs(weight(j)) * noise(j);
    return of->halo.sum(sum);
  }

  /// Of all ranks.
  std::int64_t all_evaluations() const {
    return static_cast<std::int64_t>(of->halo.sum(static_cast<double>(evaluations)));
  }

  bool evaluate(const problem::block& block) { return block_evaluator::evaluate(*this, block); }
  bool differentiate(const problem::block& block) { return block_evaluator::differentiate(*this, block); }
  bool refresh(const problem::block& block) { return block_evaluator::refresh(*this, block); }

  bool evaluate() {
    synchronise();
    call_batch::ask_for_values(*this);
    return of->halo.all(
        std::ranges::all_of(of->blocks, [&](const problem::block& each) { return evaluate(each); }));
  }

  bool differentiate() {
    call_batch::ask_for_derivatives(*this, of->blocks);
    return of->halo.all(
        std::ranges::all_of(of->blocks, [&](const problem::block& each) { return differentiate(each); }));
  }

  /// Evaluates and differentiates everything, whatever fails.
  bool refresh() {
    synchronise();
    call_batch::ask_for_values(*this);
    bool finite = true;
    for (const problem::block& block : of->blocks) finite = refresh(block) && finite;
    return of->halo.all(finite);
  }

  /// Brings what this rank knows of the others up to date: the ghosts, and their terms of each sum.
  /// It is one meeting.
  void synchronise() {
    if (!of->halo.exists()) return;
    const auto own_share = [&](int k) {
      const auto [total, block] = of->shared_totals[k];
      double own = 0;
      for (const int slot : total->slots) own += z[of->inputs[of->blocks[block].inputs.first + slot]];
      return own;
    };
    const auto elsewhere = [&](int k) -> double& { return of->shared_totals[k].first->elsewhere; };
    for (const int k : indices(of->shared_totals)) elsewhere(k) = own_share(k);
    of->halo.post(of->halo.totals, reduction::sum, elsewhere);
    of->halo.post_ghosts(z);
    of->halo.meet();
    for (const int k : indices(of->shared_totals)) elsewhere(k) -= own_share(k);
  }
};

}  // namespace psi::detail
