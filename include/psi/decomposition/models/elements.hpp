#pragma once

/// The undivided problem in partially separable form (Griewank and Toint 1982): its functions in elements,
/// each of which reads a few columns. An element is a component, or one system-wide function.
///
/// The total of a sum is one more column, which a linear row ties to its terms. So a function of sums has few
/// arguments, and its Hessian stays small.

#include <algorithm>
#include <span>
#include <vector>

#include <psi/problem/point.hpp>
#include <psi/problem/undivided/merged_variables.hpp>

namespace psi::detail {

class elements {
 public:
  struct argument {
    int slot;
    int entry;  ///< Of the problem, or one of the two constants below.
  };
  static constexpr int plus_one = -1, minus_one = -2;

  struct function {
    int row;  ///< Of the problem; none for the definition of a total.
    range arguments;
    int curved;  ///< It is linear in all but the first so many arguments.
  };

  struct element {
    range slots, functions;
    int curved;  ///< Its functions are linear in all but the first so many slots.
  };

  std::vector<element> all;
  std::vector<function> functions;
  std::vector<argument> arguments;
  std::vector<int> column;    ///< By slot. No element has a column twice.
  std::vector<range> totals;  ///< The terms of each, among the problem's inputs.

  elements(const problem& p, const merged_variables& merged)
      : p_(p), merged_(merged), slot_of_(merged.size(), none) {
    int instance = none;
    for (const problem::block& block : p.blocks) {
      if (p.is_link(block)) continue;
      const int owner = block.sum == nullptr ? p.component_of(block) : none;
      if (owner == none || owner != instance) close();
      instance = owner;
      block.sum == nullptr ? add(block) : add_sum(block);
    }
    close();
  }

  int columns() const { return merged_.size() + count(totals); }

  static double partial(const point& at, argument of) {
    return of.entry >= 0 ? at.partials[of.entry] : of.entry == plus_one ? 1 : -1;
  }

  /// The columns' values at a point whose copies agree.
  void read(const point& at, std::span<double> x) const {
    merged_.read(at.z, x);
    for (int k = merged_.size(); const range terms : totals) {
      x[k] = 0;
      for (const int input : terms) x[k] += at.z[p_.inputs[input]];
      ++k;
    }
  }

 private:
  /// An element has a dense Hessian, so a larger component is cut into several.
  static constexpr int most_curved = 64;

  /// Until its element is closed, an argument has its column in place of its slot.
  void add_function(int row, int first_argument, int linear) {
    const range its{first_argument, count(arguments)};
    const int curved = its.size() - linear;
    const auto is_new = [&](argument each) { return slot_of_[each.slot] < open_.slots.first; };
    const std::span<const argument> own = std::span(arguments).subspan(its.first, curved);
    if (const auto added = std::count_if(own.begin(), own.end(), is_new);
        added > 0 && count(column) - open_.slots.first + added > most_curved)
      close();
    for (const argument each : own) give_slot(each.slot);
    functions.push_back({row, its, curved});
  }

  int give_slot(int its_column) {
    if (slot_of_[its_column] < open_.slots.first) {
      slot_of_[its_column] = count(column);
      column.push_back(its_column);
    }
    return slot_of_[its_column];
  }

  void close() {
    open_.functions.last = count(functions);
    if (open_.functions.size() == 0) return;
    open_.curved = count(column) - open_.slots.first;
    for (const int f : open_.functions) {
      for (const int a : functions[f].arguments) arguments[a].slot = give_slot(arguments[a].slot);
    }
    open_.slots.last = count(column);
    all.push_back(open_);
    open_ = {{count(column)}, {count(functions)}, 0};
  }

  void add(const problem::block& block) {
    for (const int j : block.rows) {
      const int first = count(arguments);
      for (const int e : p_.rows[j].entries) arguments.push_back({merged_.column[p_.entries[e].variable], e});
      add_function(j, first, p_.rows[j].entries.size() - p_.rows[j].arguments().size());
    }
  }

  void add_sum(const problem::block& block) {
    std::vector<int> column_at(block.inputs.size(), none);  // the first term of each total
    for (const summation::total& each : block.sum->totals) {
      if (each.slots.size() > 0)
        column_at[each.slots.first] =
            add_total({block.inputs.first + each.slots.first, block.inputs.first + each.slots.last});
    }
    for (const int j : block.rows) {
      const int first = count(arguments);
      for (const int e : p_.rows[j].entries) {
        if (const int k = column_at[p_.entries[e].slot]; k != none) arguments.push_back({k, e});
      }
      add_function(j, first, p_.rows[j].kind == row_kind::response ? 1 : 0);
    }
  }

  /// Returns its column.
  int add_total(range terms) {
    if (terms.size() == 1) return merged_.column[p_.inputs[terms.first]];
    const int first = count(arguments);
    for (const int input : terms) arguments.push_back({merged_.column[p_.inputs[input]], plus_one});
    arguments.push_back({columns(), minus_one});
    totals.push_back(terms);
    slot_of_.push_back(none);
    add_function(none, first, terms.size() + 1);
    close();
    return columns() - 1;
  }

  const problem& p_;
  const merged_variables& merged_;
  std::vector<int> slot_of_;  // by column: its latest slot
  element open_{};
};

}  // namespace psi::detail
