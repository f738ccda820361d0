#pragma once

/// One rank's subdomain of a problem: its parts, the blocks that it holds, and ghosts of those blocks' other
/// variables. A function of sums has this rank's terms alone.

#include <algorithm>
#include <map>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include <psi/problem/problem.hpp>

namespace psi::detail {

class subdomain_builder {
 public:
  /// The whole is divided, and must outlive its subdomain.
  explicit subdomain_builder(const problem& whole)
      : whole_(whole),
        ranks_(*whole.divided->ranks),
        own_{.names = whole.names, .many = whole.many, .whole = &whole, .delegations = whole.delegations},
        local_(whole.variables.size(), none) {
    own_.halo.ranks = &ranks_;
    own_.solvers = whole.solvers;
    own_.noise = whole.noise;
    own_.watch = whole.watch;
  }

  problem build() && {
    std::vector<const problem::block*> held;
    for (const problem::block& block : whole_.blocks) {
      if (whole_.holds(inputs_of(block), whole_.is_link(block))) held.push_back(&block);
    }
    add_variables(held);
    own_.blocks.reserve(held.size());
    for (const problem::block* block : held) {
      block->is_shared_sum() ? add_sum(*block) : add(*block);
      own_.blocks.back().part =
          block->part == none ? none : own_.variables[local_[inputs_of(*block)[0]]].part;
    }
    find_copies();
    finish_halo();
    return std::move(own_);
  }

 private:
  static void make_set(std::vector<int>& numbers) {
    std::sort(numbers.begin(), numbers.end());
    numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
  }

  std::span<const int> inputs_of(const problem::block& block) const {
    return std::span(whole_.inputs).subspan(block.inputs.first, block.inputs.size());
  }

  bool is_own(int i) const { return whole_.owner(i) == ranks_.rank(); }

  void add_variables(std::span<const problem::block* const> held) {
    for (const problem::block* block : held) {
      for (const int i : block->is_shared_sum() ? std::span<const int>{} : inputs_of(*block)) local_[i] = 0;
    }
    for (const int i : indices(local_)) {
      if (local_[i] == none && !is_own(i)) continue;
      local_[i] = count(own_.variables);
      own_.add_variable(whole_.lower[i], whole_.upper[i], whole_.variables[i]);
    }
    own_.find_parts();
    for (problem::variable& each : own_.variables) {
      each.ghost = !is_own(each.origin);
      each.hub = whole_.variables[each.origin].hub;
    }
  }

  void add(const problem::block& block) {
    const int hub = whole_.hub_of(block);
    inputs_.clear();
    others_.clear();
    for (const int i : inputs_of(block)) {
      inputs_.push_back(local_[i]);
      if (is_own(i) || i == hub) continue;
      others_.push_back(whole_.owner(i));
      neighbours_[whole_.owner(i)].ghosts.push_back(local_[i]);
    }
    const range added = own_.copy_block(whole_, block, inputs_).rows;
    make_set(others_);
    for (const int rank : others_) {
      for (const int i : inputs_) {
        if (!own_.variables[i].ghost) neighbours_[rank].lent.push_back(i);
      }
      for (const int j : added) neighbours_[rank].rows.push_back(j);
    }
    for (const int j : added) own_.rows[j].foreign = !others_.empty() && own_.variables[inputs_[0]].ghost;
    if (whole_.is_state_equation(block)) own_.disciplines.emplace_back(std::shared_ptr<void>(), block.state);
  }

  void add_sum(const problem::block& block) {
    summation& sum = *own_.summations.emplace_back(std::make_shared<summation>(*block.sum));
    const int function = whole_.rows[block.rows.first].origin;
    const std::span<const int> all = inputs_of(block);
    const bool is_shared = !std::ranges::all_of(all, [&](int i) { return is_own(i); });
    inputs_.clear();
    std::vector<int> slots(all.size(), none);
    for (const int k : indices(sum.totals)) {
      const int first = count(inputs_);
      for (const int slot : sum.totals[k].slots) {
        if (!is_own(all[slot])) continue;
        slots[slot] = count(inputs_);
        inputs_.push_back(local_[all[slot]]);
      }
      sum.totals[k].slots = {first, count(inputs_)};
      if (!is_shared) continue;
      totals_.push_back({function, k, count(own_.shared_totals)});
      own_.shared_totals.emplace_back(&sum.totals[k], count(own_.blocks));
    }
    own_.add_block(summation::of_terms, &sum, true, inputs_).sum = &sum;
    for (const int j : block.rows) {
      const problem::row& row = whole_.rows[j];
      const bool lacks_output = row.kind == row_kind::response && !is_own(whole_.output_of(row));
      if (is_shared) sums_.push_back({function, row.element, count(own_.rows)});
      own_.add_row(lacks_output ? row_kind::equality : row.kind, row.origin, row.element);
      own_.rows.back().foreign = !is_own(all[0]);
      for (const int e : row.entries) {
        if (const int slot = slots[whole_.entries[e].slot]; slot != none) own_.add_entry(slot);
      }
    }
  }

  /// Links on other ranks join copies too.
  void find_copies() {
    own_.linked = disjoint_sets(count(own_.variables));
    std::ranges::fill(local_, none);
    for (const int i : indices(own_.variables)) {
      int& first = local_[own_.entire_first_copy(i)];
      if (first == none) first = i;
      own_.linked.join(first, i);
    }
  }

  void finish_halo() {
    halo_exchange& halo = own_.halo;
    std::vector<shared_items::candidate> sets;
    std::vector<shared_items::candidate> hubs;
    const auto offer_set = [&](int i) { sets.push_back({own_.entire_first_copy(i), 0, own_.first_copy(i)}); };
    for (auto& [rank, neighbour] : neighbours_) {
      neighbour.rank = rank;
      for (std::vector<int>* each : {&neighbour.lent, &neighbour.ghosts}) {
        make_set(*each);
        std::ranges::for_each(*each, offer_set);
      }
      halo.neighbours.push_back(std::move(neighbour));
    }
    for (const int i : indices(own_.variables)) {
      if (!own_.variables[i].hub) continue;
      offer_set(i);
      hubs.push_back({own_.variables[i].origin, 0, i});
      if (own_.variables[i].ghost) halo.ghost_hubs.push_back(i);
    }
    halo.sets = shared_items::among(ranks_, std::move(sets));
    halo.hubs = shared_items::among(ranks_, std::move(hubs));
    halo.sums = shared_items::among(ranks_, std::move(sums_));
    halo.totals = shared_items::among(ranks_, std::move(totals_));
  }

  const problem& whole_;
  executor& ranks_;
  problem own_;
  std::vector<int> local_;  // by variable of the whole
  std::map<int, halo_exchange::neighbour> neighbours_;
  std::vector<shared_items::candidate> sums_, totals_;
  std::vector<int> inputs_, others_;
};

}  // namespace psi::detail
