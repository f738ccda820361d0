#pragma once

/// Carries out the orders of a psi::watch.

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <concepts>
#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <psi/driver/call_dispatcher.hpp>
#include <psi/driver/costs.hpp>
#include <psi/options/watch.hpp>
#include <psi/problem/point.hpp>
#include <psi/problem/problem.hpp>
#include <psi/support/message.hpp>
#include <psi/termination/budget.hpp>
#include <psi/termination/kkt_residuals.hpp>

namespace psi::detail {

class supervisor final : public monitor, call_watch {
 public:
  supervisor(const watch& orders, problem& of, executor& exec, call_dispatcher* calls)
      : orders_(orders), of_(of), exec_(exec), calls_(calls) {
    if (!(orders.max_seconds >= 0))
      refuse("watch.max_seconds is ", orders.max_seconds, "; it must be 0 or more");
    if (orders.max_evaluations < 0) refuse("watch.max_evaluations must be 0 or more");
    if (orders.checkpoint) orders.checkpoint->attach(of);
    for (problem::block& block : of.blocks) {
      if (block.noise != nullptr && block.call != recorder::values_kernel && has_limits())
        of.record(block).worth = quick_call;
    }
    for (const std::shared_ptr<recorder>& each : of.recorders) each->watch = this;
    of.watch = this;
    if (calls == nullptr || !orders.observer || !(orders.observes_calls || is_call_observer(orders.observer)))
      return;
    calls->on_change = [this](std::int64_t done, int running) {
      if (orders_.observer({last_, last_.sweep, seconds(), last_.worst_link, done, running, true})) return;
      const std::scoped_lock lock(guard_);
      refusing_ = cause::observer;
    };
  }

  void begin() override {
    if (!orders_.checkpoint || is_open_) return;
    // No rank reads before the file exists, and none writes before all have read.
    for (const bool first_rank : {true, false}) {
      if ((exec_.rank() == 0) == first_rank) run_ = orders_.checkpoint->open(of_, first_rank);
      exec_.on_any_rank(false);
    }
    is_open_ = true;
    std::vector<double> start;
    for (const problem::variable& each : of_.variables) start.push_back(each.start);
    if (run_.start != start || is_one_of_many_) run_ = {start, start};
    has_best_ = is_retracing_ = !run_.best.empty();
    move_start();
  }

  /// Whatever ends the work, the checkpoint has all that was evaluated.
  template <class Work>
  auto around(Work work) {
    try {
      auto result = work();
      if (interrupted_by_ == cause::other_steps) {
        go_on_from_best();
        result = work();
      }
      if (run_.from != run_.start) result.message += " It went on from the best point of the checkpoint.";
      result.evaluations = std::max<std::int64_t>(0, result.evaluations - refusals_);
      result.message += save(infinity);
      return result;
    } catch (...) {
      save(infinity);
      throw;
    }
  }

  std::string_view reason_to_stop(int sweep, const sweep_record& record, std::string worst_link) override {
    save(0);
    evaluations_ = earlier_evaluations_ + record.evaluations;
    last_ = {record, sweep, seconds(), std::move(worst_link), calls_ == nullptr ? 0 : calls_->done};
    last_.objective *= of_.sense;
    last_.evaluations = evaluations_;
    const bool allowed = !orders_.observer || orders_.observer(last_);
    const cause why = on_any_rank(allowed ? limit_reached() : cause::observer);
    is_ending_ = why != cause::nothing;
    return describe(why);
  }

  void begin_one_of_many(std::int64_t evaluations) override {
    is_one_of_many_ = true;
    evaluations_ = earlier_evaluations_ = evaluations;
    run_.best.clear();
    has_best_ = false;
    best_.reset();
  }

  bool has_stopped_the_run() const override { return is_ending_; }

  std::string_view interruption() override {
    if (!is_ending_) interrupted_by_ = on_any_rank(refusing_);
    is_ending_ = is_ending_ || interrupted_by_ != cause::nothing;
    return describe(interrupted_by_);
  }

 private:
  using clock = std::chrono::steady_clock;
  enum class cause : std::uint8_t { nothing, other_steps, evaluations, time, stop_token, observer };

  /// In seconds. A body on doubles that is quicker is not costly.
  static constexpr double quick_call = 1e-5;
  /// A call that takes this many times the least that is stored would have been stored by an earlier run.
  static constexpr double surely_stored = 100;

  static bool is_call_observer([[maybe_unused]] const std::function<bool(const progress&)>& observer) {
#if defined(__cpp_rtti)
    return observer.target<call_observer>() != nullptr;
#else
    return false;
#endif
  }

  static std::string_view describe(cause why) {
    constexpr std::array<std::string_view, 6> reasons{"",
                                                      "The steps differ from those of the checkpoint",
                                                      "The limit on evaluations was reached",
                                                      "The time limit was reached",
                                                      "A stop was requested",
                                                      "The observer stopped the run"};
    return reasons[static_cast<int>(why)];
  }

  cause on_any_rank(cause own) {
    double most = static_cast<int>(own);
    exec_.reduce({&most, 1}, reduction::largest);
    return static_cast<cause>(static_cast<int>(most));
  }

  double seconds() const { return std::chrono::duration<double>(clock::now() - began_).count(); }

  bool has_limits() const {
#if defined(__cpp_lib_jthread)
    if (orders_.stop.stop_possible()) return true;
#endif
    return orders_.max_seconds < infinity || orders_.max_evaluations < watch{}.max_evaluations;
  }

  cause limit_reached() const {
#if defined(__cpp_lib_jthread)
    if (orders_.stop.stop_requested()) return cause::stop_token;
#endif
    if (seconds() >= orders_.max_seconds) return cause::time;
    return evaluations_ >= orders_.max_evaluations ? cause::evaluations : cause::nothing;
  }

  bool allows_call() override {
    const std::scoped_lock lock(guard_);
    if (is_ending_) return true;
    if (refusing_ == cause::nothing) refusing_ = limit_reached();
    ++(refusing_ == cause::nothing ? evaluations_ : refusals_);
    return refusing_ == cause::nothing;
  }

  void note_call(const recorder& by, const std::vector<double>& at, const answer& found,
                 double its_seconds) override {
    if (!is_open_ || found.values.empty() || !all_finite(found.values, indices(found.values)) ||
        !all_finite(found.partials, indices(found.partials)) || !all_finite(at, indices(at)))
      return;
    const std::scoped_lock lock(guard_);
    if (is_retracing_ && its_seconds >= surely_stored * by.worth)
      refusing_ = std::max(refusing_, cause::other_steps);
    orders_.checkpoint->add(by, at, found);
    save(its_seconds);  // The next call may take as long.
  }

  /// Of two nearly feasible points the better has the lower objective, and of any others the smaller
  /// violation.
  void note_point(const point& at) override {
    const problem& p = *at.of;
    double objective = 0;
    double violation = 0;
    for (const int j : indices(at.values)) {
      objective += p.rows[j].is_constraint() || p.rows[j].foreign ? 0 : at.values[j];
      violation = std::fmax(violation, p.rows[j].violation(at.values[j]) / at.magnitude(j));
    }
    p.halo.post(objective, reduction::sum);
    p.halo.post(violation, reduction::largest);
    if (p.halo.any(at.undefined_row() != none)) return;
    // Only a checkpoint needs the variables of other ranks.
    std::vector<double> z = is_open_ ? at.of_whole(at.z) : std::vector(at.z.begin(), at.z.end());
    const bool is_best =
        !has_best_ || p.halo.all(z == run_.best) ||
        (std::max(violation, run_.violation) <= nearly_feasible ? objective < run_.objective
                                                                : violation < run_.violation);
    if (is_best || is_retracing_) best_.emplace(at);
    if (!is_best || p.halo.any(refusing_ == cause::other_steps)) return;
    is_retracing_ = false;
    has_best_ = true;
    run_.best = std::move(z);
    run_.objective = objective;
    run_.violation = violation;
    if (is_open_ && exec_.rank() == 0 && !is_one_of_many_) orders_.checkpoint->add(run_);
  }

  const point* best_point() const override { return best_ ? &*best_ : nullptr; }

  void move_start() {
    for (const int i : indices(run_.from)) of_.variables[i].start = run_.from[i];
  }

  void go_on_from_best() {
    run_.from = std::exchange(run_.best, {});
    move_start();
    has_best_ = is_retracing_ = is_ending_ = false;
    refusing_ = interrupted_by_ = cause::nothing;
    evaluations_ = refusals_ = 0;
  }

  std::string save(double within) const { return is_open_ ? orders_.checkpoint->save(within) : ""; }

  const watch& orders_;
  problem& of_;
  executor& exec_;
  clock::time_point began_ = clock::now();
  call_dispatcher* calls_;
  progress last_;
  std::mutex guard_;
  bookmark run_;
  std::optional<point> best_;
  std::int64_t evaluations_ = 0, refusals_ = 0;  // Between sweeps, only real calls are counted.
  cause refusing_ = cause::nothing, interrupted_by_ = cause::nothing;  // on this rank, and on any
  std::int64_t earlier_evaluations_ = 0;
  bool is_open_ = false, is_ending_ = false, is_one_of_many_ = false, has_best_ = false;
  bool is_retracing_ = false;  // the steps of the checkpoint, and short of its best point
};

inline void negate_objective(outcome& result) {
  result.objective = -result.objective;
  for (objective_term& each : result.objectives) each.value = -each.value;
  for (sweep_record& each : result.history) each.objective = -each.objective;
  for (active_limit& each : result.active_limits) each.rate = -each.rate;
}

/// Calls work(problem, executor, watcher) under some orders, which are a watch or nullptr.
template <class Orders, class Work>
auto supervise(problem& p, executor& exec, const Orders& orders, const Work& work) {
  const auto began =
      p.recorders.empty() ? std::chrono::steady_clock::time_point{} : std::chrono::steady_clock::now();
  std::optional<call_dispatcher> calls;
  if (!p.recorders.empty()) calls.emplace(p, exec);
  auto solved = [&] {
    if constexpr (std::same_as<Orders, watch>) {
      supervisor guard(orders, p, exec, calls ? &*calls : nullptr);
      return guard.around([&] { return work(p, exec, &guard); });
    } else {
      return work(p, exec, nullptr);
    }
  }();
  if (!p.recorders.empty()) add_costs(p, exec, solved);
  if (p.sense < 0) negate_objective(solved);
  if (calls) {
    solved.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
    solved.seconds_in_calls = calls->busy_seconds;
  }
  return solved;
}

}  // namespace psi::detail
