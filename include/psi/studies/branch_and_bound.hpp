#pragma once

/// Branch and bound on the continuous relaxation (Dakin 1965; Gupta and Ravindran 1985). It dives until it
/// has a design, and then takes the node with the least bound. Each node starts from its parent's solution.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <functional>
#include <memory>
#include <numeric>
#include <optional>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include <psi/studies/discrete_set.hpp>
#include <psi/termination/budget.hpp>
#include <psi/termination/kkt_residuals.hpp>

namespace psi::detail {

class branch_and_bound {
 public:
  /// `solve` solves the problem with the bounds and starts that it then has. `watcher` may be null.
  branch_and_bound(problem& p, std::vector<discrete_set> declared, std::function<outcome()> solve,
                   monitor* watcher)
      : p_(p),
        sets_(reconciled(p, std::move(declared))),
        solve_(std::move(solve)),
        watcher_(watcher),
        lower_(p.lower),
        upper_(p.upper) {}

  outcome operator()() {
    node& root = open_.emplace_back();
    for (const discrete_set& each : sets_) root.ranges.emplace_back(each.lower, each.upper);
    while (!open_.empty() && !ending_) {
      const auto next = best_ ? std::ranges::min_element(open_, {}, &node::bound) : open_.end() - 1;
      node taken = std::move(*next);
      open_.erase(next);
      if (may_improve(taken.bound)) explore(std::move(taken));
    }
    return conclude();
  }

 private:
  static constexpr double least_gain = 1e-9;  ///< Relative: a node that promises less is as good as a tie.
  static constexpr double integrality =
      1e-4;  ///< Of the gap between two values. Such a point is rounded and tried.

  struct node {
    std::vector<std::pair<double, double>> ranges{};  // by set
    double bound = -infinity;
    std::shared_ptr<const std::vector<double>> start{};
  };

  bool may_improve(double bound) const {
    return !best_ || bound < best_->objective - least_gain * std::abs(best_->objective);
  }

  static bool is_leaf(const node& at) {
    return std::ranges::all_of(at.ranges, [](const auto& each) { return each.first == each.second; });
  }

  outcome solve(const node& at) {
    for (const int i : at.start ? indices(*at.start) : range{}) p_.variables[i].start = (*at.start)[i];
    confine(p_, sets_, [&](int k) { return at.ranges[k]; });
    if (watcher_ != nullptr) watcher_->begin_one_of_many(evaluations_);
    outcome found = solve_();
    for (sweep_record each : found.history) each.evaluations += evaluations_, history_.push_back(each);
    evaluations_ += found.evaluations;
    if (++nodes_ == 1) first_ = found;
    const bool is_interrupted = watcher_ != nullptr && watcher_->has_stopped_the_run();
    if (is_interrupted || (found.status == status::unbounded && (nodes_ == 1 || is_leaf(at)))) {
      ending_ = found;
      if (is_interrupted && found.converged()) ending_->message = "The run was stopped.";
      if (is_interrupted) ending_->status = status::stopped;
    }
    if (found.converged() && is_leaf(at) && may_improve(found.objective)) best_ = found;
    return found;
  }

  /// A relaxation that fails bounds nothing, so its node is divided all the same.
  void explore(node at) {
    const outcome found = solve(at);
    if (found.status == status::infeasible || ending_) return;
    if (is_leaf(at)) {
      const bool is_infeasible =
          std::max(found.residuals.consistency, found.residuals.feasibility) > nearly_feasible &&
          found.status != status::undefined;
      if (!found.converged() && !is_infeasible) failures_.emplace_back(at.bound, found.message);
      return;
    }
    if (found.converged()) {
      std::vector<double> start;
      for (const variable_result& x : found.variables) start.push_back(x.value);
      at = {at.ranges, found.objective, std::make_shared<const std::vector<double>>(std::move(start))};
    }
    const auto [k, distance] = most_fractional(at, found);
    if (found.converged() && distance <= integrality && may_improve(at.bound)) {
      node rounded = at;
      for (const int m : indices(sets_))
        rounded.ranges[m].first = rounded.ranges[m].second = sets_[m].nearest(value_of(at, found, m));
      solve(rounded);
    }
    if (may_improve(at.bound)) branch(at, k, value_of(at, found, k), found.converged());
  }

  double value_of(const node& at, const outcome& found, int k) const {
    return std::clamp(found.variables[sets_[k].variable].value, at.ranges[k].first, at.ranges[k].second);
  }

  /// The set that is not fixed and is farthest from a member, and that distance as a share of the gap.
  std::pair<int, double> most_fractional(const node& at, const outcome& found) const {
    std::pair<int, double> most{none, -1};
    for (const int k : indices(sets_)) {
      const double x = value_of(at, found, k);
      const double gap = sets_[k].at_least(x) - sets_[k].at_most(x);
      const double distance = gap > 0 ? std::abs(x - sets_[k].nearest(x)) / gap : 0;
      if (at.ranges[k].first < at.ranges[k].second && distance > most.second) most = {k, distance};
    }
    return most;
  }

  /// The nearer side is taken first. Without a solution, a finite range is halved.
  void branch(const node& at, int k, double x, bool is_solved) {
    const auto [lower, upper] = at.ranges[k];
    if (!is_solved && std::isfinite(upper - lower)) x = std::midpoint(lower, upper);
    if (!is_solved && !std::isfinite(upper - lower) && ++blind_branches_ > most_blind_branches) {
      failures_.emplace_back(at.bound, "The relaxation fails throughout a range without bounds.");
      return;
    }
    const double below = std::min(sets_[k].at_most(x), sets_[k].before(upper));
    std::array children{at, at};
    children[0].ranges[k].second = below;
    children[1].ranges[k].first = sets_[k].after(below);
    if (sets_[k].nearest(x) <= below) std::swap(children[0], children[1]);
    open_.insert(open_.end(), children.begin(), children.end());
  }

  outcome conclude() {
    std::erase_if(failures_, [&](const auto& each) { return !may_improve(each.first); });
    outcome result = best_ && (!ending_ || ending_->status == status::stopped) ? *best_
                     : ending_                                                 ? *ending_
                                                                               : first_;
    const std::string solved =
        concatenate("Branch and bound solved ", nodes_, nodes_ == 1 ? " node" : " nodes");
    if (ending_) {
      result.status = ending_->status;
      result.message = concatenate(ending_->message, " ", solved,
                                   best_ && result.status == status::stopped
                                       ? ", and this is the best design that it found."
                                       : ", and found no design.");
    } else if (!failures_.empty()) {
      result.status = status::stalled;
      result.message = concatenate(
          solved, best_ ? ", and this is the best design that it found. But " : ", and found no design. And ",
          count(failures_), " of them failed, and may hold a better one. The first: ", failures_[0].second);
    } else if (best_) {
      result.message += concatenate(
          " ", solved, "; that no other discrete values are better is proven only for a convex model.");
    } else {
      result.message =
          first_.status == status::infeasible
              ? first_.message
              : concatenate(
                    solved,
                    ", and no discrete values met the constraints. That is proven only for a convex model.");
      result.status = status::infeasible;
    }
    for (const int i : indices(lower_))
      std::tie(result.variables[i].lower, result.variables[i].upper) = std::pair(lower_[i], upper_[i]);
    result.second_order = result.second_order && result.converged();
    result.nodes = nodes_;
    result.evaluations = evaluations_;
    result.sweeps = count(history_);
    result.history = std::move(history_);
    return result;
  }

  static constexpr int most_blind_branches = 100;  ///< An infinite range could be divided for ever.

  problem& p_;
  std::vector<discrete_set> sets_;
  std::function<outcome()> solve_;
  monitor* watcher_;
  std::vector<double> lower_, upper_;
  std::vector<node> open_;
  outcome first_;
  std::optional<outcome> best_, ending_;
  std::vector<std::pair<double, std::string>> failures_;  // of leaves: the bound, and why
  std::vector<sweep_record> history_;
  std::int64_t evaluations_ = 0;
  int nodes_ = 0, blind_branches_ = 0;
};

}  // namespace psi::detail
