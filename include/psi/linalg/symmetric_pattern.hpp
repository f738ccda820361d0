#pragma once

/// Sparse symmetric matrices, as lists of entries that add up where they repeat.

#include <span>
#include <utility>
#include <vector>

#include <Eigen/OrderingMethods>

#include <psi/support/compressed_lists.hpp>

namespace psi::detail {

/// A place in a symmetric matrix, and its mirror image.
struct matrix_entry {
  int row, column;
};

/// y <- y + A x
inline void add_symmetric_product(std::span<const matrix_entry> pattern, std::span<const double> values,
                                  std::span<const double> x, std::span<double> y) {
  for (const int e : indices(pattern)) {
    const auto [i, j] = pattern[e];
    y[i] += values[e] * x[j];
    if (i != j) y[j] += values[e] * x[i];
  }
}

/// The unknown at each place, by approximate minimum degree (Amestoy, Davis and Duff 1996).
[[gnu::cold]] inline std::vector<int> fill_reducing_order(int n, std::span<const matrix_entry> pattern) {
  if (n == 0) return {};
  const compressed_lists neighbours = compressed_lists::gather(n, [&](auto visit) {
    for (const int i : range{0, n}) visit(i, i);
    for (const auto [i, j] : pattern) visit(i, j), visit(j, i);
  });
  Eigen::SparseMatrix<char> graph(n, n);
  graph.resizeNonZeros(count(neighbours.items));
  std::vector<int> last_seen(n, none);
  for (int used = 0; const int i : range{0, n}) {
    for (const int p : neighbours[i]) {
      const int j = neighbours.items[p];
      if (std::exchange(last_seen[j], i) != i) graph.innerIndexPtr()[used++] = j;
    }
    graph.outerIndexPtr()[i + 1] = used;
  }
  Eigen::PermutationMatrix<Eigen::Dynamic> found;
  Eigen::internal::minimum_degree_ordering(graph, found);
  return {found.indices().data(), found.indices().data() + n};
}

}  // namespace psi::detail
