#pragma once

/// Carries out the orders of a psi::watch.

#include <chrono>
#include <concepts>
#include <memory>
#include <string>
#include <string_view>
#include <utility>

#include <psi/options/watch.hpp>
#include <psi/problem/problem.hpp>
#include <psi/support/message.hpp>
#include <psi/termination/budget.hpp>

namespace psi::detail {

class supervisor final : public monitor {
 public:
  supervisor(const watch& orders, problem& of, executor& exec) : orders_(orders), of_(of), exec_(exec) {
    if (!(orders.max_seconds >= 0))
      refuse("watch.max_seconds is ", orders.max_seconds, "; it must be 0 or more");
    if (orders.max_evaluations < 0) refuse("watch.max_evaluations must be 0 or more");
    if (orders.checkpoint && exec.ranks() > 1) refuse("a checkpoint cannot be kept on several ranks");
    if (orders.checkpoint) orders.checkpoint->attach(of);
  }

  void begin() override {
    if (orders_.checkpoint && !is_open_) orders_.checkpoint->open(of_);
    is_open_ = orders_.checkpoint != nullptr;
  }

  /// Whatever ends the work, the checkpoint has all that was evaluated.
  template <class Work>
  auto around(Work work) {
    try {
      auto result = work();
      result.message += save(true);
      return result;
    } catch (...) {
      save(true);
      throw;
    }
  }

  std::string_view reason_to_stop(int sweep, const sweep_record& record, std::string worst_link) override {
    save(false);
    const progress now{record, sweep, std::chrono::duration<double>(clock::now() - began_).count(),
                       std::move(worst_link)};
    const bool allowed = !orders_.observer || orders_.observer(now);
    if (exec_.on_any_rank(!allowed)) return "The observer stopped the run";

#if defined(__cpp_lib_jthread)
    if (exec_.on_any_rank(orders_.stop.stop_requested())) return "A stop was requested";
#endif

    if (exec_.on_any_rank(now.seconds >= orders_.max_seconds)) return "The time limit was reached";
    return exec_.on_any_rank(now.evaluations >= orders_.max_evaluations)
               ? "The limit on evaluations was reached"
               : "";
  }

 private:
  using clock = std::chrono::steady_clock;

  std::string save(bool is_last) const { return is_open_ ? orders_.checkpoint->save(of_, is_last) : ""; }

  const watch& orders_;
  const problem& of_;
  executor& exec_;
  clock::time_point began_ = clock::now();
  bool is_open_ = false;
};

/// For a run that has failed, it also tells of the first black box that gave a reason.
[[gnu::cold]] inline void add_costs(const problem& p, outcome& result) {
  for (bool told = result.converged(); const std::shared_ptr<recorder>& each : p.recorders) {
    function_cost& cost = result.costs.emplace_back(each->cost);
    cost.name = p.names->distinct_path(p.names->functions[p.rows[each->row].origin]);
    if (!cost.last_failure.empty() && !std::exchange(told, true))
      result.message += concatenate(" ", cost.name, " could not be evaluated: ", cost.last_failure, ".");
  }
}

/// Calls work(problem, executor, watcher) under some orders, which are a watch or nullptr.
template <class Orders, class Work>
auto supervise(problem& p, executor& exec, const Orders& orders, const Work& work) {
  auto solved = [&] {
    if constexpr (std::same_as<Orders, watch>) {
      supervisor guard(orders, p, exec);
      return guard.around([&] { return work(p, exec, &guard); });
    } else {
      return work(p, exec, nullptr);
    }
  }();
  add_costs(p, solved);
  return solved;
}

}  // namespace psi::detail
