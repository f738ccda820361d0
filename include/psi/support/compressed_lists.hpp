#pragma once

#include <numeric>
#include <span>
#include <vector>

#include <psi/support/range.hpp>

namespace psi::detail {

/// The rows of a sparse matrix, or any other lists of numbers, one after another.
struct compressed_lists {
  std::vector<int> starts{}, items{};

  /// By a counting sort, which keeps the order within a list. for_each(visit) calls visit(list, item) for
  /// every item, the same each time.
  template <class ForEach>
  static compressed_lists gather(int lists, ForEach for_each) {
    compressed_lists made{std::vector<int>(lists + 2)};
    for_each([&](int list, int /*item*/) { ++made.starts[list + 2]; });
    std::partial_sum(made.starts.begin(), made.starts.end(), made.starts.begin());
    made.items.resize(made.starts.back());
    for_each([&](int list, int item) { made.items[made.starts[list + 1]++] = item; });
    made.starts.pop_back();
    return made;
  }

  int size() const { return count(starts) - 1; }

  /// The places of a list's items, and the items themselves.
  range operator[](int list) const { return {starts[list], starts[list + 1]}; }
  std::span<const int> of(int list) const {
    return std::span(items).subspan(starts[list], (*this)[list].size());
  }
};

/// The positions in order of their keys, which are from 0 to `limit` - 1. Those with equal keys keep their
/// order.
inline std::vector<int> order_by(const std::vector<int>& keys, int limit) {
  return compressed_lists::gather(limit,
                                  [&](auto visit) {
                                    for (const int k : indices(keys)) visit(keys[k], k);
                                  })
      .items;
}

}  // namespace psi::detail
