#pragma once

/// Cuts a schedule's order into stages: runs of parts that share no block, so that it makes no difference in
/// which order, or on which thread or rank, they are solved.

#include <algorithm>
#include <cstddef>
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
    bool has_hub = false;
  };

  /// One solve on this rank.
  struct turn {
    int place, part;
  };

  std::vector<stage> all;
  std::vector<turn> turns;

  explicit stages(const problem& p)
      : neighbours_(neighbours_in(p)), stage_of_(p.entire().parts.size()), own_(stage_of_.size(), none) {
    turns.reserve(p.parts.size());
    for (const problem::variable& each : p.entire().variables) {
      if (each.hub) with_hubs_.push_back(each.part);
    }
    for (const int part : indices(p.parts)) {
      if (!p.is_ghost(part)) own_[p.entire_part(part)] = part;
    }
  }

  /// A stage never crosses a nested end. With `first_alone`, part 0 is one by itself.
  void cut(const schedule& plan, bool first_alone) {
    all.clear();
    turns.clear();
    all.reserve(plan.random_state ? plan.order.size() : usual_stages);
    std::ranges::fill(stage_of_, none);
    for (const int place : indices(plan.order)) {
      const int part = plan.order[place];
      if (place == 0 || (first_alone && (part == 0 || plan.order[place - 1] == 0)) ||
          std::binary_search(plan.nested_ends.begin(), plan.nested_ends.end(), place) ||
          std::ranges::any_of(neighbours_.of(part),
                              [&](int other) { return stage_of_[other] == count(all) - 1; })) {
        all.push_back({{place, place}, {count(turns), count(turns)}});
      }
      stage_of_[part] = count(all) - 1;
      if (own_[part] != none) turns.push_back({place, own_[part]});
      ++all.back().places.last;
      all.back().own.last = count(turns);
    }
    for (const int part : with_hubs_) all[stage_of_[part]].has_hub = true;
  }

  /// Of a part of the whole problem.
  bool is_in(const stage& which, int part) const { return &all[stage_of_[part]] == &which; }

  /// The stages at some places of the order.
  std::span<const stage> within(range places) const {
    const auto from = [&](int place) {
      return std::partition_point(all.begin(), all.end(),
                                  [&](const stage& each) { return each.places.first < place; });
    };
    return {from(places.first), from(places.last)};
  }

 private:
  static constexpr std::size_t usual_stages = 4;

  // By part of the whole problem.
  compressed_lists neighbours_;
  std::vector<int> stage_of_;
  std::vector<int> own_;  // its number on this rank, or none

  std::vector<int> with_hubs_;
};

}  // namespace psi::detail
