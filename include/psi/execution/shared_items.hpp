#pragma once

/// Things that several ranks hold, numbered alike on all.

#include <algorithm>
#include <compare>
#include <utility>
#include <vector>

#include <psi/execution/executor.hpp>

namespace psi::detail {

struct shared_items {
  struct item {
    int here, number;
  };

  /// What a rank offers: a key that means the same on all ranks, and its own name for the thing.
  struct candidate {
    int key, subkey, here;

    friend auto operator<=>(const candidate&, const candidate&) = default;
  };

  int all = 0;
  std::vector<item> held{};

  /// Those that more than one rank offers. A rank may repeat one.
  template <class Ranks>
  static shared_items among(Ranks& ranks, std::vector<candidate> offered) {
    std::sort(offered.begin(), offered.end());
    offered.erase(std::unique(offered.begin(), offered.end()), offered.end());
    std::vector<candidate> of_all = ranks.gather(offered);
    std::sort(of_all.begin(), of_all.end());
    const auto key = [](const candidate& each) { return std::pair(each.key, each.subkey); };
    shared_items found;
    for (int own = 0, first = 0, last = 0; first < count(of_all); first = last) {
      while (last < count(of_all) && key(of_all[last]) == key(of_all[first])) ++last;
      const bool is_here = own < count(offered) && key(offered[own]) == key(of_all[first]);
      if (is_here && last - first > 1) found.held.push_back({offered[own].here, found.all});
      own += is_here ? 1 : 0;
      found.all += last - first > 1 ? 1 : 0;
    }
    return found;
  }
};

}  // namespace psi::detail
