#pragma once

#include <algorithm>
#include <cmath>
#include <iterator>
#include <span>
#include <utility>
#include <vector>

#include <psi/nlp/sparse_programme.hpp>
#include <psi/problem/vector_function.hpp>

namespace psi::detail {

/// The exact Hessian of one block on a tape. Its pattern has every entry that was ever other than zero.
class taped_hessian {
 public:
  const problem::block* block;
  bool has_grown = false;

  /// `column` gives each variable's unknown, or none if it is fixed.
  taped_hessian(const problem& p, const problem::block& its_block, std::span<const int> column)
      : block(&its_block) {
    for (const int k : block->inputs) unknown_.push_back(column[p.inputs[k]]);
  }

  /// The weights are by row of the block.
  void find(const double* inputs, std::span<const double> weights) {
    std::vector<entry> found;
    found.reserve(entries_.size());
    block->on_tape->hessian(inputs, weights, [&](int i, int k, double value) {
      if (unknown_[i] != none && unknown_[k] != none)
        found.push_back({i, k, std::isfinite(value) ? value : 0});
    });
    std::reverse(found.begin(), found.end());
    std::sort(found.begin(), found.end());
    for (entry& each : entries_) each.value = 0;
    std::vector<entry> both;
    both.reserve(entries_.size());
    std::set_union(found.begin(), found.end(), entries_.begin(), entries_.end(), std::back_inserter(both));
    has_grown = has_grown || both.size() > entries_.size();
    entries_ = std::move(both);
  }

  void lay_out(sparse_hessian& hessian) {
    has_grown = false;
    first_value_ = count(hessian.pattern);
    for (const entry& each : entries_) hessian.pattern.push_back({unknown_[each.i], unknown_[each.k]});
  }

  void write(sparse_hessian& hessian) const {
    for (int e = first_value_; const entry& each : entries_)
      hessian.values[e++] = each.value * (each.i != each.k && unknown_[each.i] == unknown_[each.k] ? 2 : 1);
  }

 private:
  struct entry {
    int i, k;  // slots
    double value;

    bool operator<(const entry& other) const { return i != other.i ? i < other.i : k < other.k; }
  };

  std::vector<int> unknown_;  // by slot
  std::vector<entry> entries_;
  int first_value_ = 0;
};

}  // namespace psi::detail
