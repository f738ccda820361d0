#pragma once

/// The fronts of a multifrontal factorisation (Duff and Reid 1983), children before their parents.

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include <psi/linalg/symmetric_pattern.hpp>

namespace psi::detail {

class assembly_tree {
 public:
  struct front {
    range unknowns;  ///< Among `unknowns`: its pivots, then those that they touch.
    int pivots;
    int children;  ///< They are the last fronts whose parent has not yet come.
    range entries;
  };

  /// An entry of the matrix, with its row and column in a front. The row is the larger.
  struct placed_entry {
    int entry;
    std::uint16_t row, column;  // A larger front would not fit in memory.
  };

  std::vector<front> fronts;
  std::vector<int> unknowns;
  std::vector<placed_entry> entries;

  assembly_tree() = default;
  assembly_tree(int n, std::span<const matrix_entry> pattern) {
    entries.reserve(pattern.size());
    n <= most_dense ? make_dense(n, pattern) : make_sparse(n, pattern);
  }

 private:
  static constexpr int most_dense = 24;  ///< Up to this order, ordering a matrix costs more than it saves.

  /// Up to this order, a front costs more to set up than to factor. A larger one may have an eighth of zeros.
  static constexpr int small_front = 12, order_per_zero = 8;

  void make_dense(int n, std::span<const matrix_entry> pattern) {
    unknowns.resize(n);
    std::iota(unknowns.begin(), unknowns.end(), 0);
    for (const int e : indices(pattern)) {
      const auto [column, row] = std::minmax(pattern[e].row, pattern[e].column);
      entries.push_back({e, static_cast<std::uint16_t>(row), static_cast<std::uint16_t>(column)});
    }
    if (n > 0) fronts.push_back({{0, n}, n, 0, indices(entries)});
  }

  void make_sparse(int n, std::span<const matrix_entry> pattern) {
    unknown_at_ = fill_reducing_order(n, pattern);
    nodes_.resize(n);
    std::vector<int> place(n);
    for (const int k : range{0, n}) place[unknown_at_[k]] = k;
    const compressed_lists columns = compressed_lists::gather(n, [&](auto visit) {
      for (const int e : indices(pattern))
        visit(std::min(place[pattern[e].row], place[pattern[e].column]), e);
    });
    std::vector<int> mark(n, none);
    for (const int k : range{0, n}) {
      mark[k] = k;
      nodes_[k].touched.first = count(touched_);
      const auto touch = [&](int i) {
        if (std::exchange(mark[i], k) != k) touched_.push_back(i);
      };
      for (const int e : columns.of(k)) touch(std::max(place[pattern[e].row], place[pattern[e].column]));
      for (int child = nodes_[k].first_child; child != none; child = nodes_[child].sibling) {
        for (const int t : nodes_[child].touched) touch(touched_[t]);
      }
      nodes_[k].touched.last = count(touched_);
      amalgamate(k);
      if (nodes_[k].touched.size() > 0)
        adopt(*std::min_element(touched_.begin() + nodes_[k].touched.first, touched_.end()), k);
    }
    for (const int k : range{0, n}) {
      if (nodes_[k].touched.size() == 0) add_subtree(k, pattern, columns, mark);
    }
    unknown_at_ = touched_ = std::vector<int>();
    nodes_ = std::vector<node>();
  }

  /// Of the elimination tree, with the descendants that have joined it.
  struct node {
    range touched{};
    int pivots = 1;
    int first_child = none, sibling = none;
    int next_pivot = none, last_pivot = none;
  };

  void adopt(int parent, int child) {
    nodes_[child].sibling = std::exchange(nodes_[parent].first_child, child);
  }

  void amalgamate(int k) {
    node& parent = nodes_[k];
    parent.last_pivot = k;
    for (int next = std::exchange(parent.first_child, none); next != none;) {
      const int c = std::exchange(next, nodes_[next].sibling);
      const node& child = nodes_[c];
      const int order = parent.pivots + child.pivots + parent.touched.size();
      const int zeros = order - child.pivots - child.touched.size();
      if (order > small_front && zeros * order_per_zero > order) {
        adopt(k, c);
        continue;
      }
      parent.pivots += child.pivots;
      nodes_[std::exchange(parent.last_pivot, child.last_pivot)].next_pivot = c;
      for (int below = child.first_child; below != none;)
        adopt(k, std::exchange(below, nodes_[below].sibling));
    }
  }

  /// Depth first. `local` is scratch.
  void add_subtree(int root, std::span<const matrix_entry> pattern, const compressed_lists& columns,
                   std::vector<int>& local) {
    for (std::vector<std::pair<int, int>> path{{root, 0}}; !path.empty();) {
      const auto [k, children] = path.back();
      if (const int child = nodes_[k].first_child; child != none) {
        nodes_[k].first_child = nodes_[child].sibling;
        ++path.back().second;
        path.emplace_back(child, 0);
        continue;
      }
      path.pop_back();
      front added{{count(unknowns)}, nodes_[k].pivots, children, {count(entries)}};
      for (int pivot = k; pivot != none; pivot = nodes_[pivot].next_pivot) unknowns.push_back(pivot);
      std::sort(unknowns.begin() + added.unknowns.first, unknowns.end());
      for (const int t : nodes_[k].touched) unknowns.push_back(touched_[t]);
      added.unknowns.last = count(unknowns);
      for (const int u : added.unknowns) local[unknown_at_[unknowns[u]]] = u - added.unknowns.first;
      for (const int u : added.unknowns) {
        const int place = std::exchange(unknowns[u], unknown_at_[unknowns[u]]);
        for (const int e :
             u - added.unknowns.first < added.pivots ? columns.of(place) : std::span<const int>{}) {
          const auto [column, row] = std::minmax(local[pattern[e].row], local[pattern[e].column]);
          entries.push_back({e, static_cast<std::uint16_t>(row), static_cast<std::uint16_t>(column)});
        }
      }
      added.entries.last = count(entries);
      fronts.push_back(added);
    }
  }

  // Only while it is built. Nodes are numbered by their places in the order.
  std::vector<int> unknown_at_, touched_;
  std::vector<node> nodes_;
};

}  // namespace psi::detail
