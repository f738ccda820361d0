#pragma once

/// The first iterate: inside the bounds, with responses filled in and a size for each variable.

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include <psi/problem/iterate.hpp>
#include <psi/scaling/difference_steps.hpp>
#include <psi/support/message.hpp>

namespace psi::detail {

class starter {
 public:
  /// `spare` is scratch.
  starter(const problem& p, iterate& spare) : p_(p), sets_(p.variables.size()), probe_(spare) {
    for (const int i : indices(sets_)) {
      copies& set = set_of(i);
      if (p.first_copy(i) != i) sets_[i].next = std::exchange(set.next, i);
      const double extent = std::max(std::abs(p.lower[i]), std::abs(p.upper[i]));
      if (extent > 0) set.most = std::min(set.most, extent);
    }
    for (const int j : indices(p.rows)) {
      if (p.rows[j].kind != row_kind::response || p.variables[output(j)].start != 0) continue;
      set_of(output(j)).computed = set_of(output(j)).waiting = 1;
      any_computed_ = true;
    }
    post(&copies::most, reduction::smallest);
    post(&copies::computed, reduction::largest);
    post(&copies::waiting, reduction::largest);
    any_computed_ = p.halo.any(any_computed_);
  }

  /// False if a function is undefined at the start.
  bool operator()(iterate& at) {
    for (const int i : indices(sets_)) at.z[i] = at.clipped(i, p_.variables[i].start);
    if (any_computed_) compute_responses(at);
    for (const int i : indices(sets_)) {
      if (std::abs(at.z[i]) > smallest_size) set_of(i).start = std::max(set_of(i).start, std::abs(at.z[i]));
    }
    post(&copies::start, reduction::largest);
    p_.halo.meet();
    set_sizes(at);
    if (p_.noise != nullptr && at.evaluate()) {
      difference_steps(at, probe_).measure(occasion::start);
      at.provisional = at.provisional && !p_.is_noisy();
      if (at.differentiate()) return finish(at);
    }
    return at.refresh() && finish(at);
  }

  /// A sentence about the starts that lay outside their bounds, or nothing.
  std::string note() const {
    std::string text;
    int clipped = 0;
    for (const int i : indices(sets_)) {
      const double given = p_.variables[i].start;
      const double used = std::clamp(given, p_.lower[i], p_.upper[i]);
      if (used == given || (given == 0 && sets_[p_.first_copy(i)].computed != 0) || p_.variables[i].ghost ||
          clipped++ > 0)
        continue;
      text = concatenate(" The start of ", p_.variable_name(i), " was clipped from ", given, " to its bound ",
                         used);
    }
    text = p_.halo.first_text(text);
    clipped = static_cast<int>(p_.halo.sum(clipped));
    if (clipped > 1) text += concatenate(", and likewise ", clipped - 1, " more");
    return clipped > 0 ? text + "." : text;
  }

 private:
  static constexpr double first_step =
      1e-3;  ///< Of the largest size. Each further probe halves the logarithm of its error.
  static constexpr int most_probes = 4;
  static constexpr double least_notice =
      0.01;  ///< A start that changes no row by this share is as good as zero.

  /// What is known of a set of linked copies, at the first of them.
  struct copies {
    int next = none;  // at each of them
    double start = 0;
    double most = 1;                          // an automatic size is at most 1, and within the bounds
    double nearest = infinity, farthest = 0;  // of the distances at which rows notice it
    double computed = 0, waiting = 0;         // 1 if a response gives it, and until it has
    double value = -infinity;                 // that it gave
  };

  bool finish(iterate& at) {
    measure_notice(at);
    post(&copies::nearest, reduction::smallest);
    p_.halo.meet();
    probe_flat_zeros(at);
    post(&copies::farthest, reduction::largest);
    p_.halo.meet();
    return !p_.halo.any(set_sizes(at)) || at.differentiate();
  }

  void post(double copies::* number, reduction how) {
    p_.halo.post(p_.halo.sets, how, [&](int i) -> double& { return sets_[i].*number; });
  }

  copies& set_of(int i) { return sets_[p_.first_copy(i)]; }
  int output(int j) const { return p_.output_of(p_.rows[j]); }

  /// A response that was given no start, and its copies that were given none, start at the response's value.
  /// Each is set once, so a coupled analysis that would diverge cannot. The first passes follow the
  /// dependences; the last takes any cycles in the order of declaration.
  [[gnu::cold]] void compute_responses(iterate& at) {
    constexpr int passes = 8;
    for (int pass = 0; pass < passes;) {
      find_waiting_sums(at);
      for (const problem::block& block : p_.blocks) {
        int evaluated_for = none;
        for (const int j : block.rows) {
          if (!is_due(j, pass == passes - 1)) continue;
          if (std::exchange(evaluated_for, p_.rows[j].origin) != p_.rows[j].origin) at.evaluate(block);
          assign(at, p_.first_copy(output(j)), at.values[j] + at.z[output(j)]);
        }
      }
      if (!passes_to_other_ranks(at) || pass == passes - 1) ++pass;
    }
  }

  bool waits(int j) {
    bool any = false;
    for (const int e : p_.rows[j].arguments()) any = any || set_of(p_.entries[e].variable).waiting != 0;
    return any || (!waiting_sums_.empty() && waiting_sums_[j] != 0);
  }

  bool is_due(int j, bool last_pass) {
    return p_.rows[j].kind == row_kind::response && set_of(output(j)).waiting != 0 &&
           (last_pass || !waits(j));
  }

  /// Brings the terms on other ranks up to date.
  void find_waiting_sums(iterate& at) {
    waiting_sums_.assign(p_.halo.sums.held.empty() ? 0 : p_.rows.size(), 0);
    for (const shared_items::item& each : p_.halo.sums.held)
      waiting_sums_[each.here] = waits(each.here) ? 1 : 0;
    p_.halo.post(p_.halo.sums, reduction::largest, [&](int j) -> double& { return waiting_sums_[j]; });
    at.synchronise();
  }

  /// True if a rank has got a value from another. That pass does not count.
  bool passes_to_other_ranks(iterate& at) {
    const auto waiting = [&] {
      return std::ranges::count_if(p_.halo.sets.held,
                                   [&](shared_items::item each) { return sets_[each.here].waiting != 0; });
    };
    const auto before = waiting();
    post(&copies::waiting, reduction::smallest);
    post(&copies::value, reduction::largest);
    p_.halo.meet();
    for (const shared_items::item& each : p_.halo.sets.held) {
      if (const copies& set = sets_[each.here]; set.computed != 0 && set.waiting == 0)
        assign(at, each.here, set.value);
    }
    return p_.halo.any(waiting() < before);
  }

  void assign(iterate& at, int root, double value) {
    sets_[root].waiting = 0;
    if (std::isfinite(value)) sets_[root].value = value;
    for (int i = root; i != none && std::isfinite(value); i = sets_[i].next) {
      if (p_.variables[i].start == 0) at.z[i] = at.clipped(i, value);
    }
  }

  /// A row notices a variable over the distance (its magnitude) / (its derivative), which changes with the
  /// variable's unit as a size must.
  void measure_notice(const iterate& at) {
    for (const int j : indices(p_.rows)) {
      if (p_.rows[j].kind == row_kind::link) continue;
      const double magnitude = at.magnitude(j);
      for (const int e : p_.rows[j].entries) {
        if (at.partials[e] == 0 || magnitude <= smallest_size * std::abs(at.partials[e])) continue;
        copies& set = set_of(p_.entries[e].variable);
        set.nearest = std::min(set.nearest, magnitude / std::abs(at.partials[e]));
        set.farthest = std::max(set.farthest, magnitude / std::abs(at.partials[e]));
      }
    }
    measured_ = true;
  }

  /// A variable that starts at zero and has no derivative there shows its unit by its curvature: the distance
  /// over which a row would change by its own magnitude, if it were a parabola. That takes a call for each
  /// variable, which a long vector cannot afford.
  void probe_flat_zeros(iterate& at) {
    bool probing = false;
    for (const problem::block& block : p_.blocks) {
      for (const int k : block.inputs) {
        const int i = p_.inputs[k];
        copies& set = set_of(i);
        if (set.start > 0 || p_.variables[i].scale > 0 || set.nearest < infinity || p_.is_link(block) ||
            block.sum != nullptr || block.on_tape != nullptr)
          continue;
        if (!std::exchange(probing, true)) probe_ = at;
        double step = first_step * set.most;
        double distance = curvature_distance(at, block, i, step);
        for (int again = 0; again < most_probes && distance > 0 && distance < step; ++again) {
          step = std::sqrt(step * distance);
          distance = curvature_distance(at, block, i, step);
        }
        set.farthest = std::max(set.farthest, distance);
      }
    }
    if (probing) at.evaluations = probe_.evaluations;
  }

  /// 0 if the block tells nothing.
  [[gnu::cold]] double curvature_distance(const iterate& at, const problem::block& block, int i,
                                          double step) {
    probe_.z[i] = p_.upper[i] >= step ? step : at.clipped(i, -step);
    const bool defined = probe_.evaluate(block);
    probe_.z[i] = at.z[i];
    double distance = 0;
    for (const int j : block.rows) {
      const double change = std::abs(probe_.values[j] - at.values[j]);
      if (defined && change > 0)
        distance = std::max(distance, step * std::sqrt(std::abs(at.values[j]) / change));
    }
    return distance;
  }

  /// A start is a size, unless it is so near zero that no row notices it. Returns whether a size changed.
  bool set_sizes(iterate& at) {
    bool changed = false;
    for (const int i : indices(sets_)) {
      const copies& set = set_of(i);
      double size = set.farthest > 0 ? set.farthest : 1;
      if (set.start > 0) size = measured_ ? std::max(set.start, least_notice * set.nearest) : set.start;
      size = p_.variables[i].scale > 0 ? p_.variables[i].scale : std::min(size, set.most);
      changed = std::exchange(at.least_size[i], size) != size || changed;
    }
    return changed;
  }

  const problem& p_;
  std::vector<copies> sets_;
  std::vector<double> waiting_sums_;  // by row, if ranks share any
  iterate& probe_;
  bool any_computed_ = false, measured_ = false;
};

}  // namespace psi::detail
