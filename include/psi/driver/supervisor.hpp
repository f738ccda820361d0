#pragma once

/// Control of a long run: the third argument of psi::solve.

#include <chrono>
#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <stop_token>
#include <string>
#include <string_view>

#include <psi/decomposition/solver_state.hpp>
#include <psi/support/message.hpp>

namespace psi {

struct progress : sweep_record {
  int sweep = 0;
  double seconds = 0;
  std::string worst_link{};  ///< Empty if no link has a gap.
};

namespace detail {

class journal {
 public:
  journal() = default;
  journal(const journal&) = delete;
  journal& operator=(const journal&) = delete;
  virtual ~journal() = default;

  /// Puts recorders in front of the problem's blocks.
  virtual void attach(problem& of) const = 0;

  /// Gives the recorders what is stored.
  virtual void open(const problem& of) = 0;

  /// Returns a sentence if the last attempt failed.
  virtual std::string save(const problem& of, bool is_last) = 0;
};

}  // namespace detail

/// All of it is looked at after each sweep.
struct watch {
  std::function<bool(const progress&)> observer{};  ///< False stops the run.
  double max_seconds = std::numeric_limits<double>::infinity();
  std::int64_t max_evaluations = std::numeric_limits<std::int64_t>::max();
  std::stop_token stop{};
  std::shared_ptr<detail::journal> checkpoint{};  ///< From psi::checkpoint.
};

namespace detail {

class supervisor final : public solver_state::watcher {
 public:
  supervisor(const watch& orders, problem& of, const executor& exec) : orders_(orders), of_(of) {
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

  std::string_view reason_to_stop(const solver_state& run) override {
    save(false);
    const int link = run.latest.consistency.at;
    const progress now{run.history.back(), run.sweeps,
                       std::chrono::duration<double>(clock::now() - began_).count(),
                       link == none ? "" : run.of.row_name(link)};
    const bool allowed = !orders_.observer || orders_.observer(now);
    if (run.exec->on_any_rank(!allowed)) return "The observer stopped the run";
    if (run.exec->on_any_rank(orders_.stop.stop_requested())) return "A stop was requested";
    if (run.exec->on_any_rank(now.seconds >= orders_.max_seconds)) return "The time limit was reached";
    return run.exec->on_any_rank(now.evaluations >= orders_.max_evaluations)
               ? "The limit on evaluations was reached"
               : "";
  }

 private:
  using clock = std::chrono::steady_clock;

  std::string save(bool is_last) const { return is_open_ ? orders_.checkpoint->save(of_, is_last) : ""; }

  const watch& orders_;
  const problem& of_;
  clock::time_point began_ = clock::now();
  bool is_open_ = false;
};

}  // namespace detail
}  // namespace psi
