#pragma once

/// The penalties on the many links to a hub add up to one parabola in its variable, as in the consensus form
/// of the alternating direction method (Boyd et al. 2011, section 7.1). So the hub's subproblem costs no more
/// than another, and ranks send it three numbers in place of their copies.

#include <algorithm>
#include <span>
#include <utility>
#include <vector>

#include <psi/decomposition/penalty/penalty.hpp>
#include <psi/support/compressed_lists.hpp>

namespace psi::detail {

class hubs {
 public:
  struct parabola {
    int variable;
    double centre = 0;
    double price = 0, pull = 0;  ///< Its slope there: of the multipliers, and of the weights.
    double curvature = 0;
    double factor = 1;  ///< That the links' weights have still to get.

    /// From the weighted mean of the other copies.
    double gap(std::span<const double> z) const { return z[variable] - centre + pull / curvature; }

    void multiply_weights(double by) {
      factor *= by;
      pull *= by * by;
      curvature *= by * by;
    }
  };

  hubs(const problem& p, penalty& relaxed) : p_(p), penalty_(relaxed) {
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
  std::span<parabola> among(range variables) {
    return std::span(parabolas_).first(place_of(variables.last)).subspan(place_of(variables.first));
  }

  /// Comes before the solves of the parts of the whole problem for which is_due(part).
  template <class IsDue>
  void condense(const point& at, IsDue is_due) {
    for (const int k : indices(parabolas_)) {
      const int hub = parabolas_[k].variable;
      parabola sum{hub, at.z[hub]};
      for (const int j : links_of(k, is_due)) {
        const double sign = ends(j)[0].variable == hub ? 1 : -1;
        const double curvature = 2 * penalty_.weights[j] * penalty_.weights[j];
        sum.price += sign * penalty_.multipliers[j];
        sum.pull += sign * curvature * gap(at, j);
        sum.curvature += curvature;
      }
      parabolas_[k] = sum;
    }
    for (const auto each : {&parabola::price, &parabola::pull, &parabola::curvature})
      post(each, reduction::sum);
    if (p_.halo.hubs.all > 0) p_.halo.meet();
  }

  /// Gives the links the weights that the solves have raised. It ends in a meeting.
  void pass_on_weights() {
    post(&parabola::factor, reduction::largest);
    p_.halo.meet();
    for (const int k : indices(parabolas_)) {
      const double factor = std::exchange(parabolas_[k].factor, 1);
      for (const int j : links_.of(k)) penalty_.weights[j] *= factor;
    }
  }

  /// Comes after those solves.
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
      const double slope = each.price + each.pull;
      paid += (slope + each.curvature / 2 * move) * move;
      gradient[each.variable - first] += slope + each.curvature * move;
    }
    return paid;
  }

 private:
  void post(double parabola::* number, reduction how) {
    p_.halo.post(p_.halo.hubs, how, [&](int i) -> double& { return parabolas_[place_of(i)].*number; });
  }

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
  penalty& penalty_;
  std::vector<parabola> parabolas_;  // by ascending variable
  compressed_lists links_;           // by parabola: rows
};

}  // namespace psi::detail
