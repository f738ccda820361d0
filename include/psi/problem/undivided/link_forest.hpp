#pragma once

/// A spanning tree of the links in each set of copies, by which the links' multipliers follow from all the
/// others.

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>
#include <vector>

#include <psi/problem/iterate.hpp>

namespace psi::detail {

class link_forest {
 public:
  explicit link_forest(const problem& p) : p_(p) {
    if (p.names->links.empty()) return;
    nodes_.resize(p.variables.size());
    // Peels leaves. A variable's links are kept as the exclusive or of their rows, which is the last one
    // left.
    struct stub {
      int degree = 0, rows = 0;
    };
    std::vector<stub> stubs(nodes_.size());
    disjoint_sets linked(count(nodes_));
    for (const int j : indices(p.rows)) {
      if (p.rows[j].kind != row_kind::link || !linked.join(end(j, 0), end(j, 1))) continue;
      for (const int side : {0, 1})
        stubs[end(j, side)] = {stubs[end(j, side)].degree + 1, stubs[end(j, side)].rows ^ j};
    }
    for (const int start : indices(nodes_)) {
      for (int i = start; stubs[i].degree == 1;) {
        const int j = std::exchange(stubs[i], {}).rows;
        leaves_first_.push_back({j, i});
        i = end(j, 0) + end(j, 1) - i;
        stubs[i] = {stubs[i].degree - 1, stubs[i].rows ^ j};
      }
    }
  }

  /// Makes the Lagrangian stationary in every copy but one of each set. That one keeps the set's whole
  /// gradient: the one in which it counts least, for a near bound or a large gradient scale. Links that
  /// close a ring get zero.
  void recover_multipliers(iterate& at, std::span<const double> gradient_scale) {
    if (leaves_first_.empty()) return;
    std::fill(nodes_.begin(), nodes_.end(), node{});
    for (const int j : indices(p_.rows)) {
      if (p_.rows[j].kind == row_kind::link) at.multipliers[j] = 0;
      for (const int e : p_.rows[j].entries) {
        const double term = at.weight(j) * at.partials[e];
        nodes_[p_.entries[e].variable].gradient += term;
        nodes_[p_.first_copy(p_.entries[e].variable)].total += term;
      }
    }
    for (const int i : indices(nodes_)) {
      node& set = nodes_[p_.first_copy(i)];
      const auto claim = [&](int k) {
        const double room = set.total > 0 ? at.z[k] - p_.lower[k] : p_.upper[k] - at.z[k];
        return std::pair(-std::min(room / at.size(k), std::abs(set.total) / gradient_scale[k]),
                         gradient_scale[k]);
      };
      if (set.keeper == none || claim(i) > claim(set.keeper)) set.keeper = i;
    }
    for (const node& set : nodes_) {
      if (set.keeper != none) nodes_[set.keeper].gradient -= set.total;
    }
    for (const auto [j, leaf] : leaves_first_) {
      at.multipliers[j] = leaf == end(j, 0) ? -nodes_[leaf].gradient : nodes_[leaf].gradient;
      nodes_[end(j, 0) + end(j, 1) - leaf].gradient += nodes_[leaf].gradient;
    }
  }

 private:
  struct node {
    int keeper = none;
    double gradient = 0, total = 0;
  };
  struct branch {
    int row, leaf;
  };

  int end(int j, int side) const { return p_.entries[p_.rows[j].entries.first + side].variable; }

  const problem& p_;
  std::vector<node> nodes_;
  std::vector<branch> leaves_first_;
};

}  // namespace psi::detail
