#pragma once

/// Where a problem that is one rank's piece meets the other ranks'. The piece has its own variables, and a
/// ghost of each foreign one that shares a block with them. Such a block is on both ranks, and counts on one.
///
/// For a problem that is whole, every operation leaves its argument as it is.

#include <algorithm>
#include <span>
#include <vector>

#include <psi/execution/team.hpp>
#include <psi/problem/range.hpp>

namespace psi::detail {

class border {
 public:
  struct neighbour {
    std::vector<int> lent{}, ghosts{};  ///< Variables.
    std::vector<int> rows{};            ///< The ones that both have, sums apart.
  };

  team* ranks = nullptr;
  std::vector<neighbour> neighbours{};
  mutable std::vector<parcel> parcels{};  ///< By neighbour.

  bool exists() const { return ranks != nullptr; }

  void reduce(std::span<double> numbers, reduction how) const {
    if (exists()) ranks->reduce(numbers, how);
  }
  double sum(double own) const { return reduce({&own, 1}, reduction::sum), own; }
  double largest(double own) const { return reduce({&own, 1}, reduction::largest), own; }
  bool any(bool own) const { return largest(own ? 1 : 0) > 0; }
  bool all(bool own) const { return !any(!own); }

  /// Gives the ghosts their owners' numbers. Each of `fields` maps a variable to a reference.
  template <class... Fields>
  void share(Fields... fields) const {
    if (!exists()) return;
    for (const int k : indices(neighbours)) {
      parcels[k].out.clear();
      for (const int i : neighbours[k].lent) (parcels[k].out.push_back(fields(i)), ...);
      parcels[k].in.resize(sizeof...(Fields) * neighbours[k].ghosts.size());
    }
    ranks->exchange(parcels);
    for (const int k : indices(neighbours)) {
      for (const double* next = parcels[k].in.data(); const int i : neighbours[k].ghosts)
        ((fields(i) = *next++), ...);
    }
  }

  /// Gives a row the largest number that any rank has for it.
  void keep_largest(std::vector<double>& by_row) const {
    if (!exists()) return;
    for (const int k : indices(neighbours)) {
      parcels[k].out.clear();
      for (const int j : neighbours[k].rows) parcels[k].out.push_back(by_row[j]);
      parcels[k].in.resize(parcels[k].out.size());
    }
    ranks->exchange(parcels);
    for (const int k : indices(neighbours)) {
      for (const double* next = parcels[k].in.data(); const int j : neighbours[k].rows)
        by_row[j] = std::max(by_row[j], *next++);
    }
  }
};

}  // namespace psi::detail
