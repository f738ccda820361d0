#pragma once

/// Where the rows of a problem have second derivatives, and which inputs one difference can move together.
///
/// An entry is curved once its partial derivative has been seen to change. A row's Hessian is dense in its
/// curved entries, and zero elsewhere. So a linear function costs nothing, whatever its arguments.

#include <algorithm>
#include <span>
#include <utility>
#include <vector>

#include <psi/nlp/sparse_programme.hpp>
#include <psi/problem/problem.hpp>
#include <psi/support/colouring.hpp>

namespace psi::detail {

class curvature_pattern {
 public:
  struct curved_row {
    int row;
    range entries;    ///< Among `entries`.
    int first_value;  ///< Of its lower triangle, row after row. Rows with the same inputs share one.

    int value_at(int a, int b) const {
      const int high = std::max(a, b) - entries.first;
      return first_value + high * (high + 1) / 2 + std::min(a, b) - entries.first;
    }
  };
  struct curved_block {
    const problem::block* block;
    range rows;  ///< Among `rows`.
    int colours = 0;
  };

  std::vector<char> is_curved;  ///< By entry of the problem.
  std::vector<curved_block> blocks;
  std::vector<curved_row> rows;
  std::vector<int> entries;  ///< Of the problem.
  std::vector<int> colour;  ///< By input of the problem; none if it is not curved. No row has a colour twice.

  /// `column` gives each variable's unknown, or none if it is fixed.
  curvature_pattern(const problem& p, std::span<const int> column, int columns)
      : is_curved(p.entries.size()), p_(p), column_(column), columns_(columns) {}

  /// Replaces the Hessian's pattern by that of the curved entries.
  void lay_out(sparse_hessian& hessian) {
    hessian = {.version = hessian.version + 1};
    blocks.clear();
    rows.clear();
    entries.clear();
    for (const problem::block& block : p_.blocks) {
      const range all = p_.entries_of(block);
      if (std::count(is_curved.begin() + all.first, is_curved.begin() + all.last, 1) == 0) continue;
      find_unknowns(block, hessian.totals);
      const int first = count(rows);
      for (const int j : block.rows) add_row(j, count(rows) > first, hessian.pattern);
      blocks.push_back({&block, {first, count(rows)}});
    }
    find_colours();
  }

  int slot_of(int a) const { return p_.entries[entries[a]].slot; }

 private:
  /// The first term of a total stands for all.
  void find_unknowns(const problem::block& block, compressed_lists& totals) {
    unknown_.clear();
    for (const int k : block.inputs) unknown_.push_back(column_[p_.inputs[k]]);
    if (block.sum == nullptr) return;
    for (const summation::total& total : block.sum->totals) {
      if (total.slots.size() < 2) continue;
      bool curved = false;
      for (const int e : p_.entries_of(block))
        curved = curved || (is_curved[e] != 0 && p_.entries[e].slot == total.slots.first);
      for (const int slot : total.slots) {
        if (const int term = std::exchange(unknown_[slot], none); curved && term != none)
          totals.items.push_back(term);
      }
      if (count(totals.items) == totals.starts.back()) continue;
      unknown_[total.slots.first] = columns_ + totals.size();
      totals.starts.push_back(count(totals.items));
    }
  }

  void add_row(int j, bool may_share, std::vector<matrix_entry>& pattern) {
    range own{count(entries), 0};
    for (const int e : p_.rows[j].entries) {
      if (is_curved[e] != 0 && unknown_[p_.entries[e].slot] != none) entries.push_back(e);
    }
    own.last = count(entries);
    if (own.size() == 0) return;
    bool shares = may_share && rows.back().entries.size() == own.size();
    for (const int a : own) shares = shares && slot_of(a) == slot_of(a - own.size());
    rows.push_back({j, own, shares ? rows.back().first_value : count(pattern)});
    for (const int a : shares ? range{} : own) {
      for (const int b : range{own.first, a + 1})
        pattern.push_back({unknown_[slot_of(a)], unknown_[slot_of(b)]});
    }
  }

  /// As for a Jacobian (Curtis, Powell and Reid 1974).
  void find_colours() {
    std::vector<int> input_of(entries.size());
    const compressed_lists rows_with = compressed_lists::gather(count(p_.inputs), [&](auto visit) {
      for (const curved_block& each : blocks) {
        for (const int r : each.rows) {
          if (r > 0 && rows[r].first_value == rows[r - 1].first_value) continue;
          for (const int a : rows[r].entries) visit(input_of[a] = each.block->inputs.first + slot_of(a), r);
        }
      }
    });
    colour = greedy_colouring(count(p_.inputs), [&](int input, auto visit) {
      for (const int r : rows_with.of(input)) {
        for (const int a : rows[r].entries) visit(input_of[a]);
      }
    });
    for (curved_block& each : blocks) {
      for (const int k : each.block->inputs) {
        if (rows_with[k].size() == 0) colour[k] = none;
        each.colours = std::max(each.colours, colour[k] + 1);
      }
    }
  }

  const problem& p_;
  std::span<const int> column_;
  int columns_;
  std::vector<int> unknown_;  // by slot of a block
};

}  // namespace psi::detail
