#pragma once

/// Leaves a plateau of a violated row, where its gradient says nothing of how to meet it, as beyond the end
/// of a table or a clamp. Each variable that the row seems to ignore is tried half way to a bound, then at
/// it.

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>

#include <psi/problem/iterate.hpp>
#include <psi/support/workspace.hpp>

namespace psi::detail {

class plateau_probe {
 public:
  /// `spare` is scratch.
  plateau_probe(const problem& p, iterate& spare, workspace& memory)
      : p_(p),
        trial_(spare),
        by_set_(memory.reserve(p.variables.size())),
        sense_(memory.reserve(p.rows.size())),
        probed_(memory.reserve<bool>(p.rows.size())) {}

  /// For a run that is stuck. False, and no change, if no move helps.
  bool leaves(iterate& at, double tolerance) { return try_moves(at, tolerance, false); }

  /// For any other point. It tries only the rows that are constant there, which no method could meet.
  bool leaves_constant_rows(iterate& at, double tolerance) {
    bool any = false;
    for (const int j : indices(sense_)) any = any || (p_.rows[j].is_constraint() && has_no_gradient(at, j));
    return p_.halo.any(any) && try_moves(at, tolerance, true);
  }

 private:
  /// Makes the first move in each block that helps such a row, with linked copies together.
  [[gnu::cold]] bool try_moves(iterate& at, double tolerance, bool only_constant) {
    only_constant_ = only_constant;
    trial_ = at;
    for (const int j : indices(sense_)) {
      const bool violated = p_.rows[j].violation(at.values[j]) > tolerance * at.magnitude(j);
      sense_[j] = violated ? std::copysign(1.0, at.values[j]) : 0;
    }
    bool found = probe(at);
    for (int depth = 0; !found && depth < most_responses && pass_on_to_responses(at); ++depth)
      found = probe(at);
    for (const int i : found ? indices(by_set_) : range{}) {
      if (const double value = by_set_[p_.first_copy(i)]; value < infinity)
        trial_.z[i] = at.clipped(i, value);
    }
    found = found && trial_.refresh();
    at.evaluations = trial_.evaluations;
    if (found) at = trial_;
    at.synchronise();
    return found;
  }

  /// Of a row's magnitude: a smaller change is none.
  static constexpr double negligible = 1e-6;
  /// In sizes: where a missing bound is taken to be.
  static constexpr double far = 10;
  /// Between a plateau and the constraint that it violates. Each one more costs calls.
  static constexpr int most_responses = 3;
  /// In sizes: a move that tells a plateau from a stationary point.
  static constexpr double nudge = 1e-3;

  bool has_no_gradient(const iterate& at, int j) const {
    for (const int e : p_.rows[j].arguments()) {
      if (at.partials[e] != 0) return false;
    }
    return true;
  }

  bool is_constant(const iterate& at, const problem::block& block, int j) {
    if (!has_no_gradient(at, j)) return false;
    for (const int e : p_.rows[j].arguments()) {
      const int i = p_.entries[e].variable;
      trial_.z[i] = at.nudged(i, nudge * at.size(i));
    }
    trial_.evaluate(block);
    for (const int k : block.inputs) trial_.z[p_.inputs[k]] = at.z[p_.inputs[k]];
    return trial_.values[j] == at.values[j];
  }

  /// A row that reads the output of a response can be helped by that response. False if there is none.
  bool pass_on_to_responses(const iterate& at) {
    std::fill(by_set_.begin(), by_set_.end(), 0);
    for (const int j : indices(sense_)) {
      for (const int e :
           sense_[j] != 0 && p_.rows[j].kind != row_kind::link ? p_.rows[j].arguments() : range{})
        by_set_[p_.first_copy(p_.entries[e].variable)] +=
            p_.variables[p_.entries[e].variable].ghost ? 0 : sense_[j] * at.partials[e] / at.magnitude(j);
    }
    p_.halo.reduce(p_.halo.sets, reduction::sum, [&](int i) -> double& { return by_set_[i]; });
    bool any = false;
    for (const int j : indices(sense_)) {
      const problem::row& row = p_.rows[j];
      const double gradient = row.kind == row_kind::response ? by_set_[p_.first_copy(p_.output_of(row))] : 0;
      sense_[j] = std::abs(gradient) > 0 ? std::copysign(1.0, gradient) : 0;
      any = any || sense_[j] != 0;
    }
    return p_.halo.any(any);
  }

  bool ignores(const iterate& at, int j, int e) const {
    return std::abs(at.partials[e]) * at.size(p_.entries[e].variable) <= negligible * at.magnitude(j);
  }

  /// Calls visit(row) for the rows that should change, and seem to ignore one input of their block.
  template <class Visit>
  void for_each_flat_row(const iterate& at, const problem::block& block, int slot, Visit visit) const {
    for (const int j : block.rows) {
      for (const int e : probed_[j] ? p_.rows[j].arguments() : range{}) {
        if (p_.entries[e].slot == slot && ignores(at, j, e)) visit(j);
      }
    }
  }

  /// Leaves the moves in by_set_, with infinity for none.
  bool probe(const iterate& at) {
    std::fill(by_set_.begin(), by_set_.end(), infinity);
    bool found = false;
    for (const problem::block& block : p_.blocks) found = probe(at, block) || found;
    p_.halo.post(p_.halo.sets, reduction::smallest, [&](int i) -> double& { return by_set_[i]; });
    return p_.halo.any(found);
  }

  bool probe(const iterate& at, const problem::block& block) {
    if (block.sum != nullptr) return false;
    for (const int j : block.rows)
      probed_[j] = sense_[j] != 0 && (!only_constant_ || is_constant(at, block, j));
    for (const int slot : range{0, block.inputs.size()}) {
      bool any = false;
      for_each_flat_row(at, block, slot, [&](int /*j*/) { any = true; });
      if (any && probe(at, block, slot)) return true;
    }
    return false;
  }

  bool probe(const iterate& at, const problem::block& block, int slot) {
    const int i = p_.inputs[block.inputs.first + slot];
    const double lower = std::isfinite(p_.lower[i]) ? p_.lower[i] : at.z[i] - far * at.size(i);
    const double upper = std::isfinite(p_.upper[i]) ? p_.upper[i] : at.z[i] + far * at.size(i);
    for (const double value : {std::midpoint(at.z[i], lower), std::midpoint(at.z[i], upper), lower, upper}) {
      if (value == at.z[i]) continue;
      trial_.z[i] = value;
      const bool defined = trial_.evaluate(block);
      trial_.z[i] = at.z[i];
      double fall = 0;
      for_each_flat_row(at, block, slot, [&](int j) {
        fall += sense_[j] * (at.values[j] - trial_.values[j]) / at.magnitude(j);
      });
      if (!defined || !(fall > negligible)) continue;
      by_set_[p_.first_copy(i)] = value;
      return true;
    }
    return false;
  }

  const problem& p_;
  iterate& trial_;
  std::span<double> by_set_;  // at the first of a set of linked copies
  std::span<double> sense_;   // by row: 1 if it should fall, -1 if it should rise, and otherwise 0
  std::span<bool> probed_;    // by row
  bool only_constant_ = false;
};

}  // namespace psi::detail
