#pragma once

/// The values that a discrete variable can end at.

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include <psi/problem/problem.hpp>
#include <psi/support/message.hpp>

namespace psi::detail {

struct discrete_set {
  int variable;
  std::vector<double> values{};  ///< Ascending, once reconciled. Empty for the whole numbers.
  double lower = -infinity, upper = infinity;

  /// The nearest member on one side, or an infinity.
  double at_most(double x) const {
    if (values.empty()) return std::floor(x);
    const auto after = std::ranges::upper_bound(values, x);
    return after == values.begin() ? -infinity : after[-1];
  }
  double at_least(double x) const {
    if (values.empty()) return std::ceil(x);
    const auto found = std::ranges::lower_bound(values, x);
    return found == values.end() ? infinity : *found;
  }

  double nearest(double x) const {
    return (x - at_most(x) <= at_least(x) - x ? at_most(x) : at_least(x)) + 0.0;
  }
  double after(double member) const { return at_least(std::nextafter(member, infinity)); }
  double before(double member) const { return at_most(std::nextafter(member, -infinity)); }
};

/// One for each set of linked copies, at the first of them, within the bounds of all.
inline std::vector<discrete_set> reconciled(const problem& p, std::vector<discrete_set> declared) {
  std::vector<discrete_set> sets;
  std::vector<int> place(p.variables.size(), none);
  for (discrete_set& each : declared) {
    std::ranges::sort(each.values);
    each.values.erase(std::unique(each.values.begin(), each.values.end()), each.values.end());
    int& k = place[p.first_copy(each.variable)];
    if (k != none && sets[k].values != each.values)
      refuse(p.variable_name(sets[k].variable), " and ", p.variable_name(each.variable),
             " are linked, but take their values from different sets");
    if (k == none) k = count(sets), sets.push_back(std::move(each));
  }
  for (const int i : indices(place)) {
    if (place[p.first_copy(i)] == none) continue;
    discrete_set& set = sets[place[p.first_copy(i)]];
    set.lower = std::max(set.lower, set.at_least(p.lower[i]));
    set.upper = std::min(set.upper, set.at_most(p.upper[i]));
    if (set.lower > set.upper)
      refuse(p.variable_name(set.variable), " can take no value within the bounds of ", p.variable_name(i));
  }
  for (discrete_set& each : sets) each.variable = p.first_copy(each.variable);
  return sets;
}

/// Gives each set's copies these bounds, and a start within them.
template <class Bounds>
void confine(problem& p, const std::vector<discrete_set>& sets, Bounds bounds_of) {
  std::vector<int> place(p.variables.size(), none);
  for (const int k : indices(sets)) place[sets[k].variable] = k;
  for (const int i : indices(place)) {
    const int k = place[p.first_copy(i)];
    if (k == none) continue;
    const auto [lower, upper] = bounds_of(k);
    p.lower[i] = lower;
    p.upper[i] = upper;
    p.variables[i].start = std::clamp(p.variables[i].start, lower, upper);
  }
}

}  // namespace psi::detail
