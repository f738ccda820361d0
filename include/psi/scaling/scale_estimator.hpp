#pragma once

/// Measures how far an iterate is from a first-order optimum. Every method's status comes from here.
///
/// The measures use only what holds at the point itself, so neither a wild start nor a large weight can
/// loosen them. docs/results.md explains each scale.

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <span>
#include <vector>

#include <psi/problem/iterate.hpp>
#include <psi/scaling/curvature_secants.hpp>
#include <psi/support/workspace.hpp>
#include <psi/termination/kkt_residuals.hpp>

namespace psi::detail {

class judge {
 public:
  std::span<double> size;       ///< By variable.
  std::span<double> gradient;   ///< By variable: the slope of the Lagrangian, without the bounds.
  std::span<double> force;      ///< By variable: what that slope is compared with.
  std::span<double> stiffness;  ///< By variable: a first guess at the Lagrangian's curvature.
  /// By variable: the objective's change when it, or one tied to it, moves by its size.
  std::span<double> energy;
  std::span<double> imbalance;  ///< By variable: its stationarity residual.
  std::span<double> unit;       ///< By row: its change when a variable moves by its size.
  std::span<double> fine_unit;  ///< By row: the unit, or less if that is worth much of the objective.

  judge(const problem& p, workspace& memory)
      : problem_(p),
        work_(memory.take<variable_work>(p.variables.size())),
        curvature_(p, memory),
        groups_(count(work_)),
        probe_(p) {
    for (std::span<double>* each :
         {&size, &gradient, &force, &stiffness, &energy, &imbalance, &own_, &highest_floors_})
      *each = memory.reserve(work_.size());
    for (std::span<double>* each : {&unit, &fine_unit}) *each = memory.take(p.rows.size());
    for (const int j : indices(p.rows)) {
      if (p.rows[j].summed) sum_energies_.push_back({j});
    }
  }

  verdict operator()(iterate& at, team& crew = alone()) {
    crew_ = &crew;
    for (const int i : indices(size)) size[i] = at.size(i);
    measure_rows(at);
    if (!at.provisional) update_curvature(at);
    measure_forces(at);
    problem_.across.share(energy, own_);
    measure_sums(at);
    verdict found;
    in_parallel(problem_.rows, found, [&](int j, verdict& own) { measure_row(at, j, own); });
    in_parallel(size, found, [&](int i, verdict& own) { measure_stationarity(at, i, own); });
    if (crew.ranks() > 1) agree_on(found);
    // Along a chain, gaps that are each worth little add up.
    found.consistency.consider(std::min(1.0, std::abs(worth_of_gaps_) / large_change_), found.consistency.at);
    return found;
  }

  /// An iterate that anyone may use between verdicts.
  iterate& spare() { return probe_; }

  /// A size, or for an automatic one what it would be if the start had told nothing.
  double widest(int i) const { return problem_.variables[i].scale > 0 ? size[i] : std::max(size[i], 1.0); }

  /// How far a variable can move downhill.
  double room(const iterate& at, int i) const {
    return gradient[i] > 0 ? at.z[i] - problem_.lower[i] : problem_.upper[i] - at.z[i];
  }

  /// The sum of the magnitudes of the constraints' terms in a variable's slope.
  double pull(int i) const { return work_[i].terms; }

  /// A variable's force from the objective, and that without any floor.
  double own_force(int i) const { return own_[i]; }
  double actual_force(int i) const { return std::max(own_[i], work_[i].terms); }

  /// The change of the objective's slope to a variable when all move by their sizes.
  double curvature(int i) const { return curvature_[i]; }

  /// The sum of the magnitudes of the objective's terms, or less if most of that is a constant.
  double magnitude() const { return magnitude_; }

  /// What an objective that ends near zero is compared with.
  double least_magnitude() const { return least_magnitude_; }

  /// Drops what was measured with sizes that have changed, and what the start said of an objective that is
  /// smaller.
  void forget_sizes(double magnitude) {
    curvature_.forget();
    least_magnitude_ = std::min(least_magnitude_, magnitude);
  }

  void reset() {
    forget_sizes(0);
    floors_limited_ = false;
  }

  /// From now on, variable i's force is at most highest(i) if its own terms are less, and no bound is near.
  template <class Highest>
  void limit_floors(Highest highest) {
    floors_limited_ = true;
    for (const int i : indices(highest_floors_)) highest_floors_[i] = highest(i);
  }

  /// From the judge of a larger problem, in which variable i is there(i).
  template <class Place>
  void adopt_floors(const judge& larger, Place there) {
    if (larger.floors_limited_) limit_floors([&](int i) { return larger.highest_floors_[there(i)]; });
  }

  double energy_of_row(int j) const {
    const auto is_earlier = [=](const sum_energy& each) { return each.row < j; };
    if (problem_.rows[j].summed)
      return std::partition_point(sum_energies_.begin(), sum_energies_.end(), is_earlier)->energy;
    double largest = 0;
    for (const int e : problem_.rows[j].entries)
      largest = std::max(largest, energy[problem_.entries[e].variable]);
    return largest > 0 ? largest : 1;
  }

 private:
  struct variable_work {
    double objective = 0;                    // sum of the magnitudes of the objective rows that it is in
    double terms = 0;                        // sum of the magnitudes of the constraints' terms in its slope
    double free_group = 0, whole_group = 0;  // at a group's root: the largest own * size
  };

  struct sum_energy {
    int row;
    double energy = 0;
  };

  /// Calls measure(k, verdict) for each of the items, and keeps the worst findings whoever made them.
  template <class Items, class Measure>
  void in_parallel(const Items& items, verdict& found, Measure measure) {
    const auto work = [&](int first, int last, int /*worker*/) {
      verdict own;
      for (const int k : range{first, last}) measure(k, own);
      if (last - first == count(items)) return found.merge(own);
      while (std::atomic_ref(merging_).exchange(true, std::memory_order_acquire)) {
      }
      found.merge(own);
      std::atomic_ref(merging_).store(false, std::memory_order_release);
    };
    crew_->for_each(count(items), task(work), seconds_each_);
  }

  /// The rows and variables that it names are this rank's worst.
  [[gnu::cold]] void agree_on(verdict& found) {
    problem_.across.share(imbalance);
    const std::array each{&found.consistency, &found.feasibility, &found.stationarity, &found.slackness};
    std::array most{each[0]->value, each[1]->value, each[2]->value, each[3]->value};
    crew_->reduce(most, reduction::largest);
    for (const int k : indices(each)) each[k]->value = most[k];
  }

  /// In a function of sums all terms move together.
  void measure_sums(const iterate& at) {
    if (sum_energies_.empty()) return;
    for (sum_energy* next = sum_energies_.data(); const problem::block& block : problem_.blocks) {
      for (const int j : block.sum == nullptr ? range{} : block.rows) {
        std::array<double, 2> both{};
        for (const int e : problem_.rows[j].entries) {
          both[0] += std::abs(at.partials[e]) * size[problem_.entries[e].variable];
          both[1] += energy[problem_.entries[e].variable];
        }
        if (block.is_shared_sum()) problem_.across.reduce(both, reduction::sum);
        unit[j] = both[0];
        (next++)->energy = both[1] > 0 ? both[1] : 1;
      }
    }
  }

  void update_curvature(iterate& at) {
    bool stale = false;
    for (const int i : indices(size))
      stale = stale || curvature_.is_stale(at, i, std::max(least_magnitude_, work_[i].objective));
    if (problem_.across.any(stale))
      curvature_.measure(at, probe_, least_magnitude_ > 0 ? least_magnitude_ : 1);
  }

  /// The rows' units, the Lagrangian's slope, and the groups of variables that binding constraints tie
  /// together.
  void measure_rows(const iterate& at) {
    groups_.reset();
    for (const int i : indices(work_)) {
      gradient[i] = own_[i] = 0;
      work_[i] = {};
    }
    for (const int j : indices(problem_.rows)) {
      const problem::row& row = problem_.rows[j];
      const double multiplier = at.weight(j);
      unit[j] = 0;
      for (const int e : row.entries) {
        const int i = problem_.entries[e].variable;
        unit[j] = std::max(unit[j], std::abs(at.partials[e]) * size[i]);
        gradient[i] += multiplier * at.partials[e];
        (row.is_constraint() ? work_[i].terms : own_[i]) += std::abs(multiplier * at.partials[e]);
        if (!row.is_constraint()) work_[i].objective += std::abs(at.values[j]);
      }
      const bool active = at.values[j] > (multiplier != 0 ? -1e-3 * unit[j] : 0);
      if (!row.is_equality() && !(row.is_constraint() && active)) continue;
      for (const int e : row.entries)
        groups_.join(problem_.entries[e].variable, problem_.entries[row.entries.first].variable);
    }
  }

  /// A violation is small if a small move of its variables removes it, and that would change the objective
  /// little.
  void measure_row(const iterate& at, int j, verdict& found) {
    const problem::row& row = problem_.rows[j];
    if (!row.is_constraint()) return;
    double price = std::abs(at.multipliers[j]);
    if (row.kind == row_kind::link) {
      price = std::min(price, 1e12 * energy_of_row(j) / unit[j]);
      for (const int e : row.entries) price = std::max(price, own_[problem_.entries[e].variable]);
    }
    fine_unit[j] = price * unit[j] > large_change_ ? large_change_ / price : unit[j];
    if (row.kind == row_kind::inequality && at.multipliers[j] != 0) measure_slackness(at, j, found);
    const double violation = row.violation(at.values[j]);
    if (violation == 0) return;
    const double residual = std::max(violation / unit[j], std::min(1.0, violation / fine_unit[j]));
    (row.kind == row_kind::link ? found.consistency : found.feasibility).consider(residual, j);
  }

  /// The objective's magnitude, or for one that ends near zero its magnitude at the start, if that is
  /// below 1.
  double measure_objective(const iterate& at) {
    std::array<double, 3> sums{};
    auto& [terms, variation, gaps] = sums;
    for (const int j : indices(problem_.rows)) {
      const problem::row& row = problem_.rows[j];
      if (!row.foreign && !row.is_constraint()) terms += std::abs(at.values[j]);
      if (!row.foreign && row.kind == row_kind::link) gaps += at.multipliers[j] * at.values[j];
    }
    double change = 0;
    for (const int i : indices(size)) {
      const double own = (own_[i] + curvature_[i]) * size[i];
      change = std::max(change, own);
      variation += problem_.variables[i].ghost ? 0 : own;
    }
    problem_.across.reduce(sums, reduction::sum);
    const double magnitude = variation > 0 ? std::min(terms, 10 * variation) : terms;
    if (least_magnitude_ == 0) {
      change = problem_.across.largest(change);
      least_magnitude_ = std::min(1.0, magnitude > 1e-11 * change ? magnitude : change);
    }
    magnitude_ = magnitude;
    worth_of_gaps_ = gaps;
    return std::max(magnitude, least_magnitude_);
  }

  void measure_forces(const iterate& at) {
    const double magnitude = measure_objective(at);
    double overall = 0;
    for (const int i : indices(size)) {
      own_[i] += curvature_.credit(i, std::max(least_magnitude_, work_[i].objective) / size[i]);
      variable_work& group = work_[groups_.root(i)];
      if (at.z[i] > problem_.lower[i] && at.z[i] < problem_.upper[i])
        group.free_group = std::max(group.free_group, own_[i] * size[i]);
      group.whole_group = std::max(group.whole_group, own_[i] * size[i]);
      overall = std::max(overall, own_[i] * size[i]);
    }
    overall = problem_.across.largest(overall);
    verdict unused;
    in_parallel(size, unused, [&](int i, verdict& /*own*/) {
      const variable_work& x = work_[i];
      const variable_work& group = work_[groups_.known_root(i)];
      double shared = group.free_group > 0 ? group.free_group : group.whole_group;
      if (shared == 0) shared = overall > 0 ? overall : magnitude > 0 ? magnitude : 1;
      // Multipliers that dwarf the objective cancel each other anywhere, and prove nothing.
      const double terms = std::min(x.terms, 1e3 * shared / size[i]);
      const double floor = own_[i] > 0 ? 1e-3 * shared : shared;
      // A slope that is not about to vanish is its own measure, down to rounding.
      const bool steady = own_[i] > 2 * curvature_[i];
      const double highest = floors_limited_ ? std::max(highest_floors_[i], shared / room(at, i)) : infinity;
      force[i] = std::max({own_[i], terms, std::min((steady ? 1e-4 : 1) * floor / widest(i), highest)});
      energy[i] = shared;
      stiffness[i] = std::max(own_[i], std::min(floor / size[i], highest)) / size[i];
    });
    large_change_ = overall > 0 ? 10 * std::max(magnitude, 1e-6 * overall) : infinity;
  }

  void measure_stationarity(const iterate& at, int i, verdict& found) {
    imbalance[i] = 0;
    if (problem_.variables[i].ghost) return;
    const double slope = std::abs(gradient[i]);
    imbalance[i] = std::min(slope / force[i], room(at, i) * std::max(1 / size[i], slope / large_change_));
    found.stationarity.consider(imbalance[i], i);
  }

  void measure_slackness(const iterate& at, int j, verdict& found) const {
    double pull = 0;
    for (const int e : problem_.rows[j].entries) {
      if (problem_.variables[problem_.entries[e].variable].ghost) continue;
      pull =
          std::max(pull, std::abs(at.multipliers[j] * at.partials[e]) / force[problem_.entries[e].variable]);
    }
    found.slackness.consider(
        at.multipliers[j] < 0 ? pull : std::min(pull, std::max(0.0, -at.values[j] / fine_unit[j])), j);
  }

  const problem& problem_;
  std::span<variable_work> work_;
  objective_curvature curvature_;
  /// By variable: the sum of the magnitudes of the objectives' slopes, with a credit for curvature.
  std::span<double> own_;
  std::span<double> highest_floors_;
  std::vector<sum_energy> sum_energies_;
  disjoint_sets groups_;
  iterate probe_;
  double least_magnitude_ = 0, magnitude_ = 0, large_change_ = 0, worth_of_gaps_ = 0;
  team* crew_ = nullptr;
  double seconds_each_ = 0;
  bool floors_limited_ = false, merging_ = false;
};

}  // namespace psi::detail
