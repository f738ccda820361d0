#pragma once

/// Control of a long run: the third argument of psi::solve.

#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <stop_token>
#include <string>
#include <vector>

#include <psi/problem/result.hpp>

namespace psi {

struct progress : sweep_record {
  int sweep = 0;
  double seconds = 0;
  std::string worst_link{};     ///< Empty if no link has a gap.
  std::int64_t calls_done = 0;  ///< Of black boxes.
  int calls_running = 0;
  bool within_sweep = false;  ///< A call has begun or ended. The rest is of the last sweep.
};

namespace detail {

struct problem;

class recorder;
struct answer;

/// Where a run began, and the best point that it has reached.
struct bookmark {
  std::vector<double> start{};  ///< The user's.
  std::vector<double> from{};   ///< Where it really began.
  std::vector<double> best{};
  double objective = 0, violation = 0;
};

/// An observer that is called for black boxes without being asked to.
struct call_observer {
  std::function<bool(const progress&)> observe;

  bool operator()(const progress& now) const { return observe(now); }
};

class journal {
 public:
  journal() = default;
  journal(const journal&) = delete;
  journal& operator=(const journal&) = delete;
  virtual ~journal() = default;

  /// Puts recorders in front of the problem's blocks.
  virtual void attach(problem& of) const = 0;

  /// Gives the recorders what is stored, and returns the last run's bookmark. Only the first rank creates the
  /// file, and confirms its calls.
  virtual bookmark open(const problem& of, bool is_first_rank) = 0;

  // One thread at a time may call these.
  virtual void add(const recorder& by, const std::vector<double>& at, const answer& found) = 0;
  virtual void add(const bookmark& run) = 0;

  /// Writes what is new, if a write is due within so many seconds. Returns a sentence if that failed.
  virtual std::string save(double within) = 0;
};

}  // namespace detail

/// The observer is called after each sweep. The rest also acts at every costly call.
struct watch {
  std::function<bool(const progress&)> observer{};  ///< False stops the run.
  double max_seconds = std::numeric_limits<double>::infinity();
  std::int64_t max_evaluations = std::numeric_limits<std::int64_t>::max();
#if defined(__cpp_lib_jthread)  // libc++ has it from version 20 on.
  std::stop_token stop{};
#endif
  std::shared_ptr<detail::journal> checkpoint{};  ///< From psi::checkpoint.
  bool observes_calls =
      false;  ///< The observer is also called, by any thread, when a black box begins or ends.
};

}  // namespace psi
