#pragma once

/// The Hessian of a weighted sum of a problem's rows, function by function: from a tape where there is one,
/// and otherwise by forward differences of the derivatives. Costly functions can have quasi-Newton models
/// instead.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <psi/execution/executor.hpp>
#include <psi/linalg/sr1.hpp>
#include <psi/problem/iterate.hpp>
#include <psi/problem/undivided/curvature_pattern.hpp>
#include <psi/problem/undivided/taped_hessian.hpp>
#include <psi/support/irregular.hpp>

namespace psi::detail {

enum class costly_curvature : std::uint8_t { differences, quasi_newton };

class lagrangian_hessian {
 public:
  /// In sizes: about the square root of the derivatives' error, which is larger where they are differences
  /// themselves.
  static constexpr double step_if_exact = 1e-7, step_if_differenced = 1e-4;

  /// `column` gives each variable's unknown, or none if it is fixed.
  lagrangian_hessian(iterate& at, std::span<const int> column, int columns, costly_curvature costly,
                     executor& exec)
      : p_(*at.of),
        at_(at),
        column_(column),
        exec_(exec),
        costly_(costly),
        curved_(p_, column, columns),
        workers_(exec.workers()) {}

  /// At the iterate, which is differentiated. The weights are by row, and any steps of differences by
  /// unknown.
  const sparse_hessian& operator()(std::span<const double> weights, std::span<const double> steps = {}) {
    weights_ = weights;
    steps_ = steps;
    bool has_grown = first_partials_.empty() ? (probe(), true)
                                             : notice_changes(indices(at_.partials), at_.partials.data());
    for_each(count(taped_), seconds_each_[0], [&](int k, worker& tools) {
      const problem::block& block = *taped_[k].block;
      taped_[k].find(gather(block, tools), weights.subspan(block.rows.first, block.rows.size()));
      ++tools.calls;
    });
    for (const taped_hessian& each : taped_) has_grown = has_grown || each.has_grown;
    if (has_grown) {
      curved_.lay_out(hessian_);
      for (taped_hessian& each : taped_) each.lay_out(hessian_);
    }
    hessian_.values.assign(hessian_.pattern.size(), 0);
    for (const taped_hessian& each : taped_) each.write(hessian_);
    for_each(count(curved_.blocks), seconds_each_[1], [&](int k, worker& tools) {
      if (!curved_.blocks[k].block->is_costly()) difference(curved_.blocks[k], tools);
    });
    if (other_) add_costly_blocks();
    return hessian_;
  }

 private:
  static constexpr double rounding = 1e-15;       ///< A smaller relative change of a derivative is none.
  static constexpr double probe_distance = 1e-3;  ///< In sizes: short of trouble, and far above rounding.

  struct alignas(128) worker {  // a cache line of its own
    std::vector<double> inputs{}, steps{}, outputs{};
    std::int64_t calls = 0;
  };

  template <class Work>
  void for_each(int items, double& seconds_each, Work work) {
    const auto some = [&](int first, int last, int by) {
      for (const int k : range{first, last}) work(k, workers_[by]);
    };
    if (items > 0) exec_.for_each(items, task(some), seconds_each);
    for (worker& each : workers_) at_.evaluations += std::exchange(each.calls, 0);
  }

  double* gather(const problem::block& block, worker& tools) const {
    tools.inputs.resize(block.inputs.size());
    for (int slot = 0; const int k : block.inputs) tools.inputs[slot++] = at_.z[p_.inputs[k]];
    return tools.inputs.data();
  }

  /// The block's partial derivatives at the worker's inputs. Some may not be finite.
  const double* sample(const problem::block& block, worker& tools) {
    const range entries = p_.entries_of(block);
    if (block.is_costly()) {
      for (int slot = 0; const int k : block.inputs) other_->z[p_.inputs[k]] = tools.inputs[slot++];
      const bool defined = other_->refresh(block);
      tools.calls += std::exchange(other_->evaluations, 0);
      return (defined ? other_->partials : at_.partials).data() + entries.first;
    }
    tools.outputs.resize(block.rows.size() + entries.size());
    double* const partials = tools.outputs.data() + block.rows.size();
    call_or_nan(block.call, block.owner, tools.inputs.data(), block.rows.size(), tools.outputs.data(),
                partials);
    tools.calls += block.counted ? 1 : 0;
    if (!all_finite(tools.outputs, {0, block.rows.size()}))
      std::fill_n(partials, entries.size(), std::nan(""));
    return partials;
  }

  /// False if no more entries have become curved.
  bool notice_changes(range entries, const double* partials) {
    bool any = false;
    for (const int e : entries) {
      if (*partials++ == first_partials_[e] || curved_.is_curved[e] != 0 || is_taped_[e] != 0) continue;
      curved_.is_curved[e] = 1;
      any = true;
    }
    return any;
  }

  /// One call of each block at an irregular point nearly always shows the whole pattern.
  void probe() {
    first_partials_.assign(at_.partials.begin(), at_.partials.end());
    is_taped_.resize(first_partials_.size());
    worker& tools = workers_[0];
    for (const problem::block& block : p_.blocks) {
      if (p_.is_link(block)) continue;
      if (block.is_costly()) {
        if (!other_) other_.emplace(at_);
        for (const int j : block.rows) {
          for (const int e : p_.rows[j].arguments()) curved_.is_curved[e] = 1;
        }
        continue;
      }
      double* input = gather(block, tools);
      for (const int k : block.inputs) {
        const int i = p_.inputs[k];
        *input++ = at_.nudged(i, column_[i] == none ? 0 : probe_distance * at_.size(i) * irregular(i, 0));
      }
      block.on_tape != nullptr ? probe_tape(block, tools)
                               : void(notice_changes(p_.entries_of(block), sample(block, tools)));
    }
  }

  void probe_tape(const problem::block& block, worker& tools) {
    for (const int e : p_.entries_of(block)) is_taped_[e] = 1;
    std::vector<double> weights;
    for (const int j : block.rows) weights.push_back(irregular(j, 1));
    taped_.emplace_back(p_, block, column_);
    try {
      taped_.back().find(tools.inputs.data(), weights);
    } catch (const cannot_evaluate&) {  // NOLINT(bugprone-empty-catch): the pattern can still grow.
    }
    ++tools.calls;
  }

  /// Of an input, or of the total that it stands for, into the larger room.
  double step_of(const problem::block& block, int slot, const double* inputs) const {
    const int i = p_.inputs[block.inputs.first + slot];
    const bool exact = block.sum == nullptr ? block.exact : block.sum->is_exact();
    double size = 0;
    double up = 0;
    double down = 0;
    for (const int term :
         block.sum == nullptr ? range{slot, slot + 1} : block.sum->totals[block.sum->total_at(slot)].slots) {
      const int k = term == slot ? i : p_.inputs[block.inputs.first + term];
      size += steps_.empty() || column_[k] == none ? at_.size(k) : steps_[column_[k]] / step_if_exact;
      up += p_.upper[k] - inputs[term];
      down += inputs[term] - p_.lower[k];
    }
    const double least = block.noise == nullptr ? 0 : block.noise->step_of(slot);
    const double length =
        std::min(std::max((exact ? step_if_exact : step_if_differenced) * size, least), std::max(up, down));
    return up >= down ? length : -length;
  }

  /// Adds to the entry of two curved entries of a row. Off the diagonal it comes from both sides.
  void add(const curvature_pattern::curved_row& row, int a, int b, double value) {
    const int v = row.value_at(a, b);
    if (std::isfinite(value))
      hessian_.values[v] += hessian_.pattern[v].row == hessian_.pattern[v].column ? value : value / 2;
  }

  void difference(const curvature_pattern::curved_block& curved, worker& tools) {
    const problem::block& block = *curved.block;
    const int* const colour_of = curved_.colour.data() + block.inputs.first;
    const int first_entry = p_.entries_of(block).first;
    tools.steps.resize(block.inputs.size());
    for (const int colour : range{0, curved.colours}) {
      double* const inputs = gather(block, tools);
      for (const int slot : indices(tools.steps)) {
        if (colour_of[slot] != colour) continue;
        const double before = std::exchange(inputs[slot], inputs[slot] + step_of(block, slot, inputs));
        tools.steps[slot] = inputs[slot] - before;
      }
      const double* const moved = sample(block, tools);
      for (const int r : curved.rows) {
        const curvature_pattern::curved_row& row = curved_.rows[r];
        for (const int a : row.entries) {
          if (colour_of[curved_.slot_of(a)] != colour) continue;
          const double factor = weights_[row.row] / tools.steps[curved_.slot_of(a)];
          for (const int b : row.entries) {
            const int e = curved_.entries[b];
            const double change = moved[e - first_entry] - at_.partials[e];
            if (std::abs(change) > rounding * std::abs(at_.partials[e])) add(row, a, b, factor * change);
          }
        }
      }
    }
  }

  /// In turn, since such a function need not be thread-safe.
  void add_costly_blocks() {
    assign(other_->least_size, at_.least_size);
    other_->evaluations = 0;
    for (const curvature_pattern::curved_block& each : curved_.blocks) {
      if (!each.block->is_costly()) continue;
      if (costly_ == costly_curvature::differences) difference(each, workers_[0]);
      for (const int r : costly_ == costly_curvature::quasi_newton ? each.rows : range{})
        add_model(curved_.rows[r]);
    }
    at_.evaluations += std::exchange(workers_[0].calls, 0);
    *other_ = at_;
  }

  /// Learns from the step since the last Hessian.
  void add_model(const curvature_pattern::curved_row& row) {
    models_.resize(p_.rows.size());
    for (const int a : row.entries) {
      const int e = curved_.entries[a];
      const int i = p_.entries[e].variable;
      update_.add(at_.z[i] - other_->z[i], other_->partials[e], at_.partials[e], at_.size(i),
                  noise_margin * at_.partial_noise(row.row, e));
    }
    update_.apply(models_[row.row]);
    for (const double* next = models_[row.row].data();
         const int a : models_[row.row].empty() ? range{} : row.entries) {
      for (const int b : row.entries) add(row, a, b, weights_[row.row] * *next++);
    }
  }

  const problem& p_;
  iterate& at_;
  std::span<const int> column_;
  executor& exec_;
  costly_curvature costly_;
  curvature_pattern curved_;
  std::vector<taped_hessian> taped_;
  sparse_hessian hessian_;
  std::span<const double> weights_, steps_;
  std::vector<double> first_partials_;
  std::vector<char> is_taped_;               // by entry
  std::optional<iterate> other_;             // for costly blocks: a probe, or the last iterate
  std::vector<std::vector<double>> models_;  // by row
  sr1_update update_;
  std::vector<worker> workers_;
  std::array<double, 2> seconds_each_{};
};

}  // namespace psi::detail
