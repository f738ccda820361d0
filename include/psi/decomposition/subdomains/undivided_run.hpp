#pragma once

/// Runs a method that needs the whole problem, in a solve that holds subdomains. For as long as it lasts,
/// every rank has it all.

#include <algorithm>
#include <functional>
#include <memory>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

#include <psi/decomposition/solver_state.hpp>
#include <psi/scaling/difference_steps.hpp>

namespace psi::detail {

/// With all its blocks.
inline problem completed(const problem& p) {
  problem all = p.complete();
  all.watch = p.watch;
  return all;
}

class undivided_run final : public coordinator {
 public:
  undivided_run(solver_state& own, const std::function<std::unique_ptr<coordinator>(solver_state&)>& make)
      : own_(own),
        completed_(own.of.whole->complete ? completed(*own.of.whole) : problem{}),
        whole_(own.of.whole->complete ? completed_ : *own.of.whole, own.test.tolerance, own.sweeps.limit,
               own.exec, own.watched_by),
        method_(make(whole_)) {
    const auto key = [](const problem::row& row) {
      return std::tuple(row.kind == row_kind::link, row.origin, row.element);
    };
    for (int j = 0; const problem::row& row : own.of.rows) {
      while (key(whole_.of.rows[j]) != key(row)) ++j;
      rows_.push_back(j++);
    }
  }

  bool starts_provisionally() const override { return method_->starts_provisionally(); }

  ending run(bool resumed) override {
    if (!gather()) return {status::undefined};
    whole_.sweeps = own_.sweeps;
    whole_.history = std::move(own_.history);
    const ending end = method_->run(resumed);
    own_.sweeps = whole_.sweeps;
    own_.history = std::move(whole_.history);
    return scatter() ? end : ending{status::undefined};
  }

 private:
  // These are false if a function is undefined at the point.

  bool gather() {
    iterate& at = whole_.at;
    assign(at.z, own_.at.of_whole(own_.at.z));
    assign(at.least_size, own_.at.of_whole(own_.at.least_size));
    std::ranges::fill(at.multipliers, 0);
    for (const int j : indices(rows_))
      at.multipliers[rows_[j]] = own_.of.rows[j].foreign ? 0 : own_.at.multipliers[j];
    own_.exec.reduce(at.multipliers, reduction::sum);
    at.evaluations = own_.at.all_evaluations();
    at.provisional = own_.at.provisional;
    // Each rank has measured only the noise of its own blocks.
    if (whole_.of.noise != nullptr && own_.of.halo.all(at.evaluate())) {
      difference_steps(at, whole_.test.spare()).measure(occasion::start);
      whole_.of.noise->is_noisy = own_.of.halo.any(whole_.of.is_noisy());
    }
    if (!own_.of.halo.all(at.refresh())) return false;
    whole_.test.inherit(own_.test);
    whole_.test.measure();
    return true;
  }

  bool scatter() {
    iterate& at = own_.at;
    for (const int i : indices(at.z)) {
      at.z[i] = whole_.at.z[own_.of.variables[i].origin];
      at.least_size[i] = whole_.at.least_size[own_.of.variables[i].origin];
    }
    for (const int j : indices(rows_)) {
      at.values[j] = whole_.at.values[rows_[j]];
      at.multipliers[j] = whole_.at.multipliers[rows_[j]];
      const range entries = own_.of.rows[j].entries;
      std::copy_n(whole_.at.partials.begin() + whole_.of.rows[rows_[j]].entries.first, entries.size(),
                  at.partials.begin() + entries.first);
    }
    at.evaluations = own_.exec.rank() == 0 ? whole_.at.evaluations : 0;
    at.provisional = whole_.at.provisional;
    at.synchronise();
    for (const problem::block& block : own_.of.blocks) {
      if (block.is_shared_sum()) at.refresh(block);  // It has other entries here.
    }
    if (own_.of.halo.any(at.undefined_row() != none)) return false;
    own_.test.inherit(whole_.test);
    own_.test.measure();
    return true;
  }

  solver_state& own_;
  problem completed_;
  solver_state whole_;
  std::unique_ptr<coordinator> method_;
  std::vector<int> rows_;  // by row of the subdomain: its number in the whole
};

}  // namespace psi::detail
