#pragma once

/// The order in which the responses can be computed: the strongly connected components of their graph (Sharir
/// 1981), in which a function follows those whose outputs it reads.

#include <algorithm>
#include <utility>
#include <vector>

#include <psi/problem/problem.hpp>
#include <psi/support/compressed_lists.hpp>

namespace psi::detail {

class response_order {
 public:
  struct response {
    const problem::block* block;
    range rows;
  };

  std::vector<response> responses;
  std::vector<int> source;  ///< By first copy of a variable: the response that gives it, or none.

  /// Of responses. Those of a ring are in an order that suits Gauss-Seidel sweeps.
  std::vector<std::vector<int>> groups;

  /// Where linked outputs have two responses, the first gives them.
  explicit response_order(const problem& p) : source(p.variables.size(), none), p_(p) {
    for (const problem::block& block : p.blocks) {
      for (const int j : block.rows) {
        if (p.rows[j].kind != row_kind::response || source[output_of(j)] != none) continue;
        if (responses.empty() || responses.back().rows.last != j || p.rows[j - 1].origin != p.rows[j].origin)
          responses.push_back({&block, {j, j}});
        ++responses.back().rows.last;
        source[output_of(j)] = count(responses) - 1;
      }
    }
    sources_ = compressed_lists::gather(
        count(responses), [&](auto visit) { for_each_edge([&](int from, int to) { visit(to, from); }); });
    const auto readers =
        compressed_lists::gather(count(responses), [&](auto visit) { for_each_edge(visit); });
    std::vector<int> finished;
    std::vector<char> seen(responses.size());
    for (const int k : indices(responses)) search(readers, k, seen, finished);
    seen.assign(seen.size(), 0);
    for (int k = count(finished) - 1; k >= 0; --k) {
      if (seen[finished[k]] == 0) search(sources_, finished[k], seen, groups.emplace_back());
    }
  }

  int output_of(int row) const { return p_.first_copy(p_.output_of(p_.rows[row])); }

  bool is_ring(const std::vector<int>& group) const {
    return group.size() > 1 || std::ranges::count(sources_.of(group[0]), group[0]) > 0;
  }

 private:
  template <class Visit>
  void for_each_edge(Visit visit) const {
    for (const int to : indices(responses)) {
      for (const int j : responses[to].rows) {
        for (const int e : p_.rows[j].arguments()) {
          if (const int from = source[p_.first_copy(p_.entries[e].variable)]; from != none) visit(from, to);
        }
      }
    }
  }

  /// Depth first, without recursion, as a chain can be long. A vertex is added when all after it have been.
  static void search(const compressed_lists& next, int root, std::vector<char>& seen,
                     std::vector<int>& finished) {
    if (std::exchange(seen[root], 1) != 0) return;
    for (std::vector<std::pair<int, range>> path{{root, next[root]}}; !path.empty();) {
      auto& [vertex, left] = path.back();
      if (left.size() == 0) {
        finished.push_back(vertex);
        path.pop_back();
      } else if (const int other = next.items[left.first++]; std::exchange(seen[other], 1) == 0) {
        path.emplace_back(other, next[other]);
      }
    }
  }

  const problem& p_;
  compressed_lists sources_;
};

}  // namespace psi::detail
