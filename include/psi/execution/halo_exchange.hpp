#pragma once

/// Where a problem that is one rank's subdomain meets the other ranks'. The subdomain has its own variables,
/// and a ghost of each foreign one that shares a block with them. Such a block is on both ranks, and counts
/// on one.
///
/// For a problem that is whole, every operation leaves its argument as it is.

#include <algorithm>
#include <array>
#include <span>
#include <vector>

#include <psi/execution/executor.hpp>
#include <psi/support/range.hpp>

namespace psi::detail {

class halo_exchange {
 public:
  struct neighbour {
    std::vector<int> lent{}, ghosts{};  ///< Variables.
    std::vector<int> rows{};            ///< The ones that both have, sums apart.
  };

  executor* ranks = nullptr;
  std::vector<neighbour> neighbours{};
  mutable std::vector<parcel> parcels{};  ///< By neighbour.

  bool exists() const { return ranks != nullptr; }

  void reduce(std::span<double> numbers, reduction how) const {
    if (exists()) ranks->reduce(numbers, how);
  }
  double sum(double own) const { return reduce({&own, 1}, reduction::sum), own; }
  double largest(double own) const { return reduce({&own, 1}, reduction::largest), own; }
  bool any(bool own) const { return exists() ? ranks->on_any_rank(own) : own; }
  bool all(bool own) const { return !any(!own); }

  /// Gives the ghosts their owners' numbers, in one array by variable or in two.
  void share(std::span<double> first, std::span<double> second = {}) const {
    if (exists()) trade(&neighbour::lent, &neighbour::ghosts, {first, second}, false);
  }

  /// Gives a row the largest number that any rank has for it.
  void keep_largest(std::span<double> by_row) const {
    if (exists()) trade(&neighbour::rows, &neighbour::rows, {by_row}, true);
  }

 private:
  using list = std::vector<int> neighbour::*;

  [[gnu::noinline]] void trade(list sent, list received, std::array<std::span<double>, 2> arrays,
                               bool keeps_larger) const {
    const int used = arrays[1].empty() ? 1 : 2;
    for (const int k : indices(neighbours)) {
      parcels[k].out.resize(used * (neighbours[k].*sent).size());
      parcels[k].in.resize(used * (neighbours[k].*received).size());
      for (double* next = parcels[k].out.data(); const int i : neighbours[k].*sent) {
        for (const int a : range{0, used}) *next++ = arrays[a][i];
      }
    }
    ranks->exchange(parcels);
    for (const int k : indices(neighbours)) {
      for (const double* next = parcels[k].in.data(); const int i : neighbours[k].*received) {
        for (const int a : range{0, used}) {
          const double theirs = *next++;
          arrays[a][i] = keeps_larger ? std::max(arrays[a][i], theirs) : theirs;
        }
      }
    }
  }
};

}  // namespace psi::detail
