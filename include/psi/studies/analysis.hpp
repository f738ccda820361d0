#pragma once

/// The multidisciplinary analysis of a design as it stands: its responses and states, and no optimisation.

#include <algorithm>
#include <cmath>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <psi/driver/conclusion.hpp>
#include <psi/scaling/difference_steps.hpp>
#include <psi/studies/entry_points.hpp>
#include <psi/studies/ring_solver.hpp>

namespace psi::detail {

class analyser {
 public:
  analyser(const problem& p, const analysis& options, monitor* watcher)
      : p_(p),
        options_(options),
        watcher_(watcher),
        at_(p),
        order_(p),
        solver_(at_, order_, options.tolerance, [this] { return finishes_sweep(); }) {}

  outcome operator()() {
    if (watcher_ != nullptr) watcher_->begin_one_of_many(0), watcher_->begin();
    start();
    for (const std::vector<int>& group : order_.groups) {
      sweeps_left_ = options_.max_sweeps;
      const bool is_closed = solver_(group) || closes_within_noise(group);
      if (order_.is_ring(group)) gap_ = std::max(gap_, solver_.gap);
      if (!is_closed && failed_ == nullptr) failed_ = &group;
      if (!stopped_because_.empty()) break;
    }
    call_batch batch(p_);
    for (const problem::block& block : p_.blocks) batch.add_values(at_, block);
    batch.run();
    for (const problem::block& block : p_.blocks) at_.evaluate(block);
    if (const std::string_view why = watcher_ == nullptr ? "" : watcher_->interruption(); !why.empty())
      stopped_because_ = why;
    return conclude();
  }

 private:
  static constexpr double slight = 1e-6;  ///< Relative: the usual tolerance of a solve.
  static constexpr int most_named = 8;

  bool is_computed(int j) const {
    return p_.rows[j].kind == row_kind::response &&
           order_.responses[order_.source[order_.output_of(j)]].rows.contains(j);
  }

  /// Linked copies take the first value that was given. Bounds move only an output that has none.
  void start() {
    for (const int i : indices(at_.z)) {
      double& first = at_.z[p_.first_copy(i)];
      const double given = p_.variables[i].start;
      first = first == 0 ? given : first;
      if (given != 0 && std::abs(given - first) > slight * std::abs(first) &&
          order_.source[p_.first_copy(i)] == none && note_.empty())
        note_ = concatenate(" ", p_.variable_name(i), " was ", given, ", and took ", first,
                            " from a copy that it is linked to.");
    }
    for (const int i : indices(at_.z)) {
      double& first = at_.z[p_.first_copy(i)];
      if (first == 0 && order_.source[p_.first_copy(i)] != none) first = at_.clipped(i, 0);
    }
    for (const int i : indices(at_.z)) {
      at_.z[i] = at_.z[p_.first_copy(i)];
      at_.least_size[i] = p_.variables[i].scale > 0 ? p_.variables[i].scale
                          : at_.z[i] == 0           ? 1
                                                    : std::min(std::abs(at_.z[i]), 1.0);
    }
  }

  bool finishes_sweep() {
    history_.push_back({std::nan(""), {solver_.gap, 0, 0}, at_.evaluations});
    if (watcher_ != nullptr) stopped_because_ = watcher_->interruption();
    if (watcher_ != nullptr && stopped_because_.empty())
      stopped_because_ = watcher_->reason_to_stop(count(history_), history_.back(), "");
    return stopped_because_.empty() && --sweeps_left_ > 0;
  }

  bool closes_within_noise(const std::vector<int>& group) {
    if (p_.noise == nullptr || !std::isfinite(solver_.gap) || !stopped_because_.empty()) return false;
    iterate spare(p_);
    difference_steps steps(at_, spare);
    for (const int k : group) {
      const problem::block& block = *order_.responses[k].block;
      if (at_.evaluate(block) && block.noise != nullptr)
        steps.measure(block, true, block.with_partials == nullptr);
      p_.noise->is_noisy = p_.is_noisy() || (block.noise != nullptr && !block.noise->level.empty());
      at_.differentiate(block);
    }
    is_limited_by_noise_ = p_.is_noisy() && solver_.is_within_noise();
    return is_limited_by_noise_;
  }

  std::string describe_ring() const {
    std::string names;
    for (const int k : range{0, std::min(count(*failed_), most_named)}) {
      const int j = order_.responses[(*failed_)[k]].rows.first;
      names +=
          concatenate(k == 0 ? "" : ", ", p_.names->distinct_path(p_.names->functions[p_.rows[j].origin]));
    }
    return concatenate("The ring of ", names, count(*failed_) > most_named ? " and more" : "",
                       " does not close. Give its outputs starts nearer to a solution, if it has one.");
  }

  /// Of the constraints and bounds, and of any second response for a linked output.
  std::string describe_violations(residuals& found) const {
    int violated = 0;
    std::string names;
    worst most;
    for (const int j : indices(p_.rows)) {
      const problem::row& row = p_.rows[j];
      if (is_computed(j)) continue;
      const double share = row.violation(at_.values[j]) / std::max(at_.magnitude(j), smallest_size);
      if (share > slight && violated++ < most_named)
        names += concatenate(names.empty() ? "" : ", ", p_.row_name(j));
      most.consider(share, j);
    }
    found.feasibility = most.value;
    std::string text = violated == 0 ? " All constraints hold."
                                     : concatenate(" Violated: ", names,
                                                   violated > most_named
                                                       ? concatenate(" and ", violated - most_named, " more.")
                                                       : ".");
    for (const int i : indices(at_.z)) {
      if (std::abs(at_.clipped(i, at_.z[i]) - at_.z[i]) > slight * at_.size(i))
        return concatenate(text, " ", p_.variable_name(i), " is outside its bounds.");
    }
    return text;
  }

  outcome conclude() {
    outcome result = tabulate(at_);
    result.method = "analysis";
    result.sweeps = count(history_);
    result.history = history_;
    result.residuals.consistency = gap_;
    const auto undefined = std::ranges::find_if(at_.values, [](double each) { return !std::isfinite(each); });
    if (!stopped_because_.empty()) {
      result.status = status::stopped;
      result.message = concatenate(stopped_because_, " before the analysis was complete.");
    } else if (failed_ != nullptr && order_.is_ring(*failed_) && undefined == at_.values.end()) {
      result.message = describe_ring();
    } else if (failed_ != nullptr || undefined != at_.values.end()) {
      result.status = status::undefined;
      result.message = describe_undefined(at_) +
                       (failed_ != nullptr && order_.is_ring(*failed_) ? " " + describe_ring() : "");
    } else {
      result.status = status::converged;
      result.message = concatenate("Responses, states and links agree",
                                   is_limited_by_noise_ ? " as far as noise permits" : "",
                                   ", and nothing was optimised.", describe_violations(result.residuals));
      std::vector<constraint_result> others;
      for (int k = 0; const int j : indices(p_.rows)) {
        if (!p_.rows[j].is_constraint() || p_.rows[j].kind == row_kind::link) continue;
        if (!is_computed(j)) others.push_back(result.constraints[k]);
        ++k;
      }
      result.constraints = std::move(others);
    }
    result.message += note_;
    return result;
  }

  const problem& p_;
  analysis options_;
  monitor* watcher_;
  iterate at_;
  response_order order_;
  ring_solver solver_;
  std::vector<sweep_record> history_;
  const std::vector<int>* failed_ = nullptr;
  std::string_view stopped_because_;
  std::string note_;
  double gap_ = 0;
  int sweeps_left_ = 0;
  bool is_limited_by_noise_ = false;
};

template <std::same_as<analysis> Options>
outcome analyse_problem(const problem& p, const Options& options, monitor* watcher) {
  require_limits("analysis", options.tolerance, options.max_sweeps);
  return analyser(p, options, watcher)();
}

}  // namespace psi::detail
