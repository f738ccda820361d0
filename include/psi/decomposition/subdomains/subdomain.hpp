#pragma once

/// One rank's subdomain of a problem: its parts, the blocks that touch them, and ghosts of
/// those blocks' other variables. A function of sums is on every rank, with that rank's terms alone.

#include <algorithm>
#include <map>
#include <memory>
#include <utility>
#include <vector>

#include <psi/decomposition/subdomains/division.hpp>
#include <psi/problem/problem.hpp>

namespace psi::detail {

class subdomain {
 public:
  problem own;
  std::vector<int> variables, rows;  ///< Their numbers in the whole problem.

  subdomain(const problem& whole, executor& ranks)
      : own{.names = whole.names, .many = whole.many, .whole = &whole, .delegations = whole.delegations},
        whole_(whole),
        owners_(divide_among_ranks(whole, ranks)),
        rank_(ranks.rank()) {
    own.halo.ranks = &ranks;
    own.solvers = whole.solvers;
    for (const int i : indices(whole.variables)) {
      if (owner(i) == rank_) variables.push_back(i);
    }
    for (const problem::block& block : whole.blocks) {
      if (block.is_shared_sum() || !is_here(block)) continue;
      for (const int k : block.inputs) {
        if (owner(whole.inputs[k]) != rank_) variables.push_back(whole.inputs[k]);
      }
    }
    make_set(variables);
    for (const int i : variables) {
      own.add_variable(whole.lower[i], whole.upper[i], whole.variables[i]);
      own.variables.back().ghost = owner(i) != rank_;
    }
    std::vector<bool> coupling;
    for (const problem::block& block : whole.blocks) {
      if (!is_here(block)) continue;
      block.is_shared_sum() ? add_sum(block) : add(block);
      coupling.push_back(block.part == none);
    }
    own.divide();
    for (const int b : indices(coupling)) own.blocks[b].part = coupling[b] ? none : own.blocks[b].part;
    for (auto& [rank, neighbour] : neighbours_) {
      make_set(neighbour.lent);
      make_set(neighbour.ghosts);
      own.halo.neighbours.push_back(std::move(neighbour));
      own.halo.parcels.push_back({rank});
    }
  }

 private:
  static void make_set(std::vector<int>& numbers) {
    std::sort(numbers.begin(), numbers.end());
    numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
  }

  int owner(int i) const { return owners_[whole_.variables[i].part]; }

  int local(int i) const {
    return static_cast<int>(std::lower_bound(variables.begin(), variables.end(), i) - variables.begin());
  }

  bool is_here(const problem::block& block) const {
    bool here = block.is_shared_sum() || (block.inputs.size() == 0 && rank_ == 0);
    for (const int k : block.inputs) here = here || owner(whole_.inputs[k]) == rank_;
    return here;
  }

  void add(const problem::block& block) {
    inputs_.clear();
    others_.clear();
    for (const int k : block.inputs) {
      const int i = whole_.inputs[k];
      inputs_.push_back(local(i));
      if (owner(i) == rank_) continue;
      others_.push_back(owner(i));
      neighbours_[owner(i)].ghosts.push_back(local(i));
    }
    const range added = own.copy_block(whole_, block, inputs_).rows;
    for (const int j : block.rows) rows.push_back(j);
    make_set(others_);
    for (const int rank : others_) {
      for (const int i : inputs_) {
        if (!own.variables[i].ghost) neighbours_[rank].lent.push_back(i);
      }
      for (const int j : added) neighbours_[rank].rows.push_back(j);
    }
    for (const int j : added) own.rows[j].foreign = !inputs_.empty() && own.variables[inputs_[0]].ghost;
  }

  void add_sum(const problem::block& block) {
    summation& sum = *own.summations.emplace_back(std::make_shared<summation>(*block.sum));
    inputs_.clear();
    std::vector<int> slots(block.inputs.size(), none);
    for (summation::total& each : sum.totals) {
      const int first = count(inputs_);
      for (const int slot : each.slots) {
        const int i = whole_.inputs[block.inputs.first + slot];
        if (owner(i) != rank_) continue;
        slots[slot] = count(inputs_);
        inputs_.push_back(local(i));
      }
      each.slots = {first, count(inputs_)};
    }
    own.add_block(summation::of_terms, &sum, true, inputs_).sum = &sum;
    for (const int j : block.rows) {
      const problem::row& row = whole_.rows[j];
      rows.push_back(j);
      own.add_row(row.kind == row_kind::response ? row_kind::equality : row.kind, row.origin, row.element);
      own.rows.back().foreign = rank_ != 0;
      for (const int e : row.entries) {
        if (const int slot = slots[whole_.entries[e].slot]; slot != none) own.add_entry(slot);
      }
    }
  }

  const problem& whole_;
  std::vector<int> owners_;  // by part
  int rank_;
  std::map<int, halo_exchange::neighbour> neighbours_;
  std::vector<int> inputs_, others_;
};

}  // namespace psi::detail
