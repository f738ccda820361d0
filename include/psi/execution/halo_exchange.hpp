#pragma once

/// Where a problem that is one rank's subdomain meets the other ranks'. The subdomain has its own variables,
/// and a ghost of each foreign one that shares a block with them. Such a block is on both ranks, and counts
/// on one.
///
/// Numbers are posted, and then travel together at the next meeting, which replaces them. Every rank posts
/// the same things in the same order. For a problem that is whole, every operation leaves its argument as it
/// is.

#include <algorithm>
#include <array>
#include <span>
#include <string>
#include <vector>

#include <psi/execution/executor.hpp>
#include <psi/execution/shared_items.hpp>
#include <psi/support/range.hpp>

namespace psi::detail {

class halo_exchange {
 public:
  struct neighbour {
    int rank = none;
    std::vector<int> lent{}, ghosts{};  ///< Variables.
    std::vector<int> rows{};            ///< The ones that both have, sums apart.
  };

  executor* ranks = nullptr;
  std::vector<neighbour> neighbours{};

  // What reaches over several ranks.
  shared_items sets{};    ///< Of linked copies, by the first one here.
  shared_items sums{};    ///< The rows of functions of sums. Each rank has its own terms.
  shared_items totals{};  ///< Their inputs, by a number of the problem's.
  /// Variables. The link to a hub is only on the rank of its other end, so the hub's ghosts have a share
  /// of any sum over its rows.
  shared_items hubs{};
  std::vector<int> ghost_hubs{};

  bool exists() const { return ranks != nullptr; }

  void post(double& number, reduction how) const {
    if (exists()) posted(how).push_back(&number);
  }
  void post(std::span<double> numbers, reduction how) const {
    for (double& each : exists() ? numbers : numbers.first(0)) posted(how).push_back(&each);
  }

  /// number_of(item here) gives a reference. Those of all the ranks that hold an item are reduced.
  template <class NumberOf>
  void post(const shared_items& items, reduction how, NumberOf number_of) const {
    if (items.all == 0) return;
    const std::size_t first = posted(how).size();
    posted(how).resize(first + items.all);
    for (const auto [here, number] : items.held) posted(how)[first + number] = &number_of(here);
  }

  /// The ghosts get their owners' numbers.
  void post_ghosts(std::span<double> by_variable) const {
    for (const int i : ghost_hubs) by_variable[i] = 0;
    post_assembled(by_variable);
  }

  /// The same for sums over each variable's rows.
  void post_assembled(std::span<double> by_variable) const {
    if (!exists()) return;
    trades_.push_back({by_variable, false});
    post(hubs, reduction::sum, [&](int i) -> double& { return by_variable[i]; });
  }

  /// A row gets the largest number that any rank has for it.
  void post_rows(std::span<double> by_row) const {
    if (!exists()) return;
    trades_.push_back({by_row, true});
    post(sums, reduction::largest, [&](int j) -> double& { return by_row[j]; });
  }

  void meet() const {
    if (exists()) hold_meeting();
  }

  // These post and meet.

  void reduce(std::span<double> numbers, reduction how) const { post(numbers, how), meet(); }
  template <class NumberOf>
  void reduce(const shared_items& items, reduction how, NumberOf number_of) const {
    if (items.all > 0) post(items, how, number_of), meet();
  }
  double sum(double own) const { return post(own, reduction::sum), meet(), own; }
  double largest(double own) const { return post(own, reduction::largest), meet(), own; }
  double smallest(double own) const { return post(own, reduction::smallest), meet(), own; }
  bool any(bool own) const { return exists() ? largest(own ? 1 : 0) > 0 : own; }
  bool all(bool own) const { return !any(!own); }

  /// That of the first rank that has one.
  std::string first_text(const std::string& own) const { return exists() ? ranks->first_text(own) : own; }

 private:
  struct trade {
    std::span<double> numbers;
    bool is_by_row;

    const std::vector<int>& sent(const neighbour& to) const { return is_by_row ? to.rows : to.lent; }
    const std::vector<int>& received(const neighbour& from) const {
      return is_by_row ? from.rows : from.ghosts;
    }
  };

  std::vector<double*>& posted(reduction how) const { return posted_[static_cast<int>(how)]; }

  [[gnu::noinline]] void hold_meeting() const {
    sums_.clear();
    largest_.clear();
    for (const double* each : posted(reduction::sum)) sums_.push_back(each != nullptr ? *each : 0);
    for (const double* each : posted(reduction::largest))
      largest_.push_back(each != nullptr ? *each : -infinity);
    for (const double* each : posted(reduction::smallest))
      largest_.push_back(each != nullptr ? -*each : -infinity);
    pack();
    ranks->meet({sums_, largest_, !trades_.empty(),
                 std::span(parcels_).first(trades_.empty() ? 0 : parcels_.size())});
    unpack();
    const auto deliver = [&](reduction how, const double* next, double sign) {
      for (double* each : posted(how)) {
        if (const double found = sign * *next++; each != nullptr) *each = found;
      }
      posted(how).clear();
      return next;
    };
    deliver(reduction::sum, sums_.data(), 1);
    deliver(reduction::smallest, deliver(reduction::largest, largest_.data(), 1), -1);
  }

  void pack() const {
    parcels_.resize(neighbours.size());
    for (const int k : indices(neighbours)) {
      parcel& own = parcels_[k];
      own.rank = neighbours[k].rank;
      own.out.clear();
      std::size_t expected = 0;
      for (const trade& each : trades_) {
        for (const int i : each.sent(neighbours[k])) own.out.push_back(each.numbers[i]);
        expected += each.received(neighbours[k]).size();
      }
      own.in.resize(expected);
    }
  }

  void unpack() const {
    for (const int k : indices(neighbours)) {
      for (const double* next = parcels_[k].in.data(); const trade& each : trades_) {
        for (const int i : each.received(neighbours[k]))
          each.numbers[i] = each.is_by_row ? std::max(each.numbers[i], *next++) : *next++;
      }
    }
    trades_.clear();
  }

  mutable std::array<std::vector<double*>, 3> posted_{};  // null for an item that is not here
  mutable std::vector<trade> trades_{};
  mutable std::vector<double> sums_{}, largest_{};
  mutable std::vector<parcel> parcels_{};  // by neighbour
};

}  // namespace psi::detail
