#pragma once

/// The largest of two numbers over each connected group of variables, where groups reach over several ranks.
/// Each rank tells which of its shared sets and sums are in one group, and all join the same small graph.

#include <algorithm>
#include <array>
#include <vector>

#include <psi/execution/halo_exchange.hpp>
#include <psi/support/disjoint_sets.hpp>

namespace psi::detail {

class group_maxima {
 public:
  using numbers = std::array<double, 2>;  ///< Not negative.

  group_maxima(const halo_exchange& halo, int variables)
      : halo_(halo),
        joined_(halo.sets.all + halo.sums.all),
        maxima_(halo.sets.all + halo.sums.all),
        item_at_(variables) {
    for (const shared_items::item& each : halo.sets.held) own_.push_back({halo.ranks->rank(), each.number});
    for (const shared_items::item& each : halo.sums.held)
      own_.push_back({halo.ranks->rank(), halo.sets.all + each.number});
    all_ = halo.ranks->gather(own_);
    first_ = static_cast<int>(
        std::ranges::count_if(all_, [&](holding each) { return each.rank < halo.ranks->rank(); }));
    partners_.resize(all_.size());
  }

  /// root_of_set(variable) and root_of_sum(row) name a group here, by one of its variables. A sum may be in
  /// none. numbers_of(root) gives a reference.
  template <class RootOfSet, class RootOfSum, class NumbersOf>
  void post(RootOfSet root_of_set, RootOfSum root_of_sum, NumbersOf numbers_of) {
    roots_.clear();
    for (const shared_items::item& each : halo_.sets.held) roots_.push_back(root_of_set(each.here));
    for (const shared_items::item& each : halo_.sums.held) roots_.push_back(root_of_sum(each.here));
    std::ranges::fill(partners_, 0);
    std::ranges::fill(maxima_, numbers{});
    for (const int k : indices(own_)) {
      if (roots_[k] == none) continue;
      item_at_[roots_[k]] = own_[k].item;
      maxima_[own_[k].item] = numbers_of(roots_[k]);
    }
    for (const int k : indices(own_))
      partners_[first_ + k] = roots_[k] == none ? own_[k].item : item_at_[roots_[k]];
    halo_.post(partners_, reduction::sum);
    for (numbers& each : maxima_) halo_.post(each, reduction::largest);
  }

  /// After the meeting.
  template <class NumbersOf>
  void deliver(NumbersOf numbers_of) {
    joined_.reset();
    for (const int k : indices(all_)) joined_.join(all_[k].item, static_cast<int>(partners_[k]));
    for (const int item : indices(maxima_)) {
      numbers& most = maxima_[joined_.root(item)];
      most = {std::max(most[0], maxima_[item][0]), std::max(most[1], maxima_[item][1])};
    }
    for (const int k : indices(own_)) {
      if (roots_[k] != none) numbers_of(roots_[k]) = maxima_[joined_.root(own_[k].item)];
    }
  }

 private:
  struct holding {
    int rank, item;
  };

  const halo_exchange& halo_;
  disjoint_sets joined_;
  std::vector<numbers> maxima_;  // by item
  std::vector<int> item_at_;     // by root
  std::vector<holding> own_, all_;
  int first_ = 0;                 // of this rank's among all
  std::vector<int> roots_;        // by own holding
  std::vector<double> partners_;  // by holding: an item of the same group
};

}  // namespace psi::detail
