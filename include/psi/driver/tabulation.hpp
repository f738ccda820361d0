#pragma once

/// An iterate's numbers under the user's names. Those of a subdomain are joined by the other ranks'.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include <psi/scaling/problem_scales.hpp>

namespace psi::detail {

struct row_entry {
  row_kind kind;
  int origin, element;
  int place;  ///< Orders the rows of all ranks as they are in the whole problem.
  double value, multiplier, largest_term;
};

inline row_entry entry_of(const point& at, int j) {
  const problem::row& row = at.of->rows[j];
  const bool may_be_active = row.kind == row_kind::inequality && at.multipliers[j] > 0;
  return {row.kind,
          row.origin,
          row.element,
          0,
          at.values[j],
          at.multipliers[j],
          may_be_active ? at.largest_term(j) : 0};
}

/// The rows of a component are on one rank and in order. Those of a system go by function, and links come
/// last.
[[gnu::cold]] inline std::vector<row_entry> rows_of_all_ranks(const point& at) {
  const partition& names = *at.of->names;
  std::vector<row_entry> own;
  for (const int j : indices(at.values)) {
    if (at.of->rows[j].foreign) continue;
    row_entry& added = own.emplace_back(entry_of(at, j));
    const int instance = added.kind == row_kind::link ? none : names.functions[added.origin].instance;
    added.place = instance == none                          ? count(names.functions) + added.origin
                  : names.definition_of(instance).is_system ? added.origin
                                                            : names.instances[instance].first_function;
  }
  return at.of->halo.ranks->gather(std::move(own));
}

template <class Visit>
void for_each_row_entry(const point& at, Visit visit) {
  if (!at.of->halo.exists()) {
    for (const int j : indices(at.values)) visit(entry_of(at, j));
    return;
  }
  const std::vector<row_entry> all = rows_of_all_ranks(at);
  const partition& names = *at.of->names;
  const compressed_lists order =
      compressed_lists::gather(count(names.functions) + count(names.links), [&](auto add) {
        for (const int k : indices(all)) add(all[k].place, k);
      });
  for (const int k : order.items) visit(all[k]);
}

inline void tabulate_rows(const point& at, bool with_limits, outcome& result) {
  const problem& p = *at.of;
  int constraints = 0;
  for (const problem::row& row : p.rows)
    constraints += row.is_constraint() && row.kind != row_kind::link && !row.foreign ? 1 : 0;
  result.constraints.reserve(static_cast<std::size_t>(p.halo.sum(constraints)));
  result.links.reserve(p.names->links.size());
  for_each_row_entry(at, [&](const row_entry& row) {
    if (row.origin == none && row.kind == row_kind::objective) return;
    std::string name = p.name_of({row.kind, row.origin, row.element});
    if (row.kind == row_kind::objective) return result.objectives.push_back({std::move(name), row.value});
    if (with_limits && row.kind == row_kind::inequality && row.multiplier > 0)
      result.active_limits.push_back({count(result.constraints), false, -row.multiplier, row.largest_term});
    (row.kind == row_kind::link ? result.links : result.constraints)
        .push_back({std::move(name), row.value, row.multiplier});
  });
}

inline void tabulate_variables(const point& at, outcome& result) {
  const problem& whole = at.of->entire();
  result.variables.reserve(whole.variables.size());
  for (int i = 0; const double value : at.of_whole(at.z)) {
    result.variables.push_back({whole.variable_name(i), value, whole.lower[i], whole.upper[i]});
    ++i;
  }
  std::vector<double> size(at.z.size());
  for (const int i : indices(size)) size[i] = at.size(i);
  if (at.of->halo.exists()) size = at.of_whole(size);
  for (const int i : indices(size)) result.variables[i].size = size[i];
}

inline void add_active_bounds(const point& at, const problem_scales& scales, outcome& result) {
  const problem& p = *at.of;
  std::vector<active_limit> found;
  for (const int i : indices(at.z)) {
    if (scales.gradient[i] != 0 && scales.room(at, i) == 0 && p.lower[i] < p.upper[i] &&
        !p.variables[i].ghost)
      found.push_back(
          {p.halo.exists() ? p.variables[i].origin : i, true, -std::abs(scales.gradient[i]), at.size(i)});
  }
  if (p.halo.exists()) found = p.halo.ranks->gather(std::move(found));
  result.active_limits.insert(result.active_limits.end(), found.begin(), found.end());
}

/// With the scales of an optimum, it also lists the limits that hold there.
inline outcome tabulate(const iterate& at, const problem_scales* at_optimum = nullptr) {
  outcome result;
  result.objective = at.objective();
  result.evaluations = at.all_evaluations();
  result.partition = at.of->names;
  tabulate_rows(at, at_optimum != nullptr, result);
  tabulate_variables(at, result);
  if (at_optimum != nullptr) add_active_bounds(at, *at_optimum, result);
  return result;
}

}  // namespace psi::detail
