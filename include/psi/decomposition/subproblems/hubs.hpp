#pragma once

/// The penalties on the many links to a hub add up to one parabola in its variable, as in the consensus form
/// of the alternating direction method (Boyd et al. 2011, section 7.1). So the hub's subproblem costs no more
/// than another, and ranks send it two numbers in place of their copies.

#include <algorithm>
#include <span>
#include <vector>

#include <psi/decomposition/penalty/penalty.hpp>
#include <psi/support/compressed_lists.hpp>

namespace psi::detail {

class hubs {
 public:
  struct parabola {
    int variable;
    double centre = 0, slope = 0, curvature = 0;
  };

  hubs(const problem& p, const penalty& relaxed) : p_(p), penalty_(relaxed) {
    for (const int i : indices(p.variables)) {
      if (p.variables[i].hub) parabolas_.push_back({i});
    }
    if (parabolas_.empty()) return;
    links_ = compressed_lists::gather(count(parabolas_), [&](auto add) {
      for (const problem::block& block : p.blocks) {
        if (const int hub = p.hub_of(block); hub != none) add(place_of(hub), block.rows.first);
      }
    });
  }

  /// Those of some variables.
  std::span<const parabola> among(range variables) const {
    return std::span(parabolas_).first(place_of(variables.last)).subspan(place_of(variables.first));
  }

  /// Comes before the solves of the parts of the whole problem for which is_due(part).
  template <class IsDue>
  void condense(const point& at, IsDue is_due) {
    for (const int k : indices(parabolas_)) {
      const int hub = parabolas_[k].variable;
      double slope = 0;
      double curvature = 0;
      for (const int j : links_of(k, is_due)) {
        slope += (ends(j)[0].variable == hub ? 1 : -1) * penalty_.derivative(j, gap(at, j));
        curvature += 2 * penalty_.weights[j] * penalty_.weights[j];
      }
      parabolas_[k] = {hub, at.z[hub], slope, curvature};
    }
    p_.halo.post(p_.halo.hubs, reduction::sum,
                 [&](int i) -> double& { return parabolas_[place_of(i)].slope; });
    p_.halo.reduce(p_.halo.hubs, reduction::sum,
                   [&](int i) -> double& { return parabolas_[place_of(i)].curvature; });
  }

  /// And this after them.
  template <class IsDue>
  void evaluate_links(point& at, IsDue is_due) const {
    for (const int k : indices(parabolas_)) {
      for (const int j : links_of(k, is_due)) at.values[j] = gap(at, j);
    }
  }

  /// What a part pays, but for a constant. Adds the derivatives to `gradient`, which starts at the variable
  /// `first`.
  static double cost(std::span<const parabola> own, std::span<const double> z, double* gradient, int first) {
    double paid = 0;
    for (const parabola& each : own) {
      const double move = z[each.variable] - each.centre;
      paid += (each.slope + each.curvature / 2 * move) * move;
      gradient[each.variable - first] += each.slope + each.curvature * move;
    }
    return paid;
  }

 private:
  int place_of(int variable) const {
    return static_cast<int>(std::ranges::lower_bound(parabolas_, variable, {}, &parabola::variable) -
                            parabolas_.begin());
  }

  template <class IsDue>
  std::span<const int> links_of(int k, IsDue is_due) const {
    return is_due(p_.entire_part(p_.variables[parabolas_[k].variable].part)) ? links_.of(k)
                                                                             : std::span<const int>{};
  }

  const problem::entry* ends(int j) const { return &p_.entries[p_.rows[j].entries.first]; }
  double gap(const point& at, int j) const { return at.z[ends(j)[0].variable] - at.z[ends(j)[1].variable]; }

  const problem& p_;
  const penalty& penalty_;
  std::vector<parabola> parabolas_;  // by ascending variable
  compressed_lists links_;           // by parabola: rows
};

}  // namespace psi::detail
