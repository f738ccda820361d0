#pragma once

/// Cuts a schedule's order into stages: runs of parts that share no block, so that it makes no difference in
/// which order, or on which thread or rank, they are solved.

#include <algorithm>
#include <optional>
#include <span>
#include <vector>

#include <psi/decomposition/subproblems/coupling_graph.hpp>
#include <psi/decomposition/subproblems/schedule.hpp>

namespace psi::detail {

class stages {
 public:
  struct stage {
    range places;  ///< In the order.
    range own;     ///< In `turns`.
  };

  /// One solve on this rank.
  struct turn {
    int place, part;
  };

  std::vector<stage> all;
  std::vector<turn> turns;

  /// `own` is the graph of `p`.
  stages(const problem& p, const coupling_graph& own)
      : graph_(p.whole == nullptr ? own : whole_graph_.emplace(*p.whole)),
        used_in_(p.entire().blocks.size()),
        own_(p.entire().parts.size(), none) {
    turns.reserve(p.parts.size());
    for (const int part : indices(p.parts)) {
      if (!p.is_ghost(part)) own_[p.entire_part(part)] = part;
    }
  }

  /// A stage never crosses a nested end. With `first_alone`, part 0 is one by itself.
  void cut(const schedule& plan, bool first_alone) {
    all.clear();
    turns.clear();
    all.reserve(plan.order.size());
    std::fill(used_in_.begin(), used_in_.end(), none);
    for (const int place : indices(plan.order)) {
      const int part = plan.order[place];
      const std::span<const int> blocks = graph_.coupling_blocks(part);
      if (place == 0 || (first_alone && (part == 0 || plan.order[place - 1] == 0)) ||
          std::binary_search(plan.nested_ends.begin(), plan.nested_ends.end(), place) ||
          std::any_of(blocks.begin(), blocks.end(), [&](int b) { return used_in_[b] == count(all); })) {
        all.push_back({{place, place}, {count(turns), count(turns)}});
      }
      for (const int b : blocks) used_in_[b] = count(all);
      if (own_[part] != none) turns.push_back({place, own_[part]});
      ++all.back().places.last;
      all.back().own.last = count(turns);
    }
  }

  /// The stages at some places of the order.
  std::span<const stage> within(range places) const {
    const auto from = [&](int place) {
      return std::partition_point(all.begin(), all.end(),
                                  [&](const stage& each) { return each.places.first < place; });
    };
    return {from(places.first), from(places.last)};
  }

 private:
  std::optional<coupling_graph> whole_graph_;
  const coupling_graph& graph_;
  std::vector<int> used_in_;
  std::vector<int> own_;  // by part of the whole problem: its number on this rank, or none
};

}  // namespace psi::detail
