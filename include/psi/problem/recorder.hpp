#pragma once

/// Stands in front of a costly kernel: it never calls it twice at one point, and counts and times the calls.

#include <algorithm>
#include <chrono>
#include <cmath>
#include <limits>
#include <map>
#include <mutex>
#include <string>
#include <vector>

#include <psi/problem/kernel.hpp>
#include <psi/problem/result.hpp>
#include <psi/support/range.hpp>

namespace psi::detail {

class point;
class recorder;

/// What a kernel gave at a point. Empty if it has not been asked.
struct answer {
  std::vector<double> values{}, partials{};
};

/// Is told of a solve's costly calls, from any thread, and of the points that it accepts.
class call_watch {
 public:
  /// A call that is refused has no value, so a solver returns to its last point, whose calls are known.
  virtual bool allows_call() = 0;
  virtual void note_call(const recorder& by, const std::vector<double>& at, const answer& found,
                         double seconds) = 0;

  /// It is evaluated and differentiated.
  virtual void note_point(const point& at) = 0;
  virtual const point* best_point() const = 0;

 protected:
  ~call_watch() = default;
};

/// A call that is wanted, and what became of it.
struct request {
  const recorder* by;
  std::vector<double> at;
  bool for_jacobian = false;
  bool is_made = false;  ///< It is not if the watch has refused it.
  answer found{};
  double seconds = 0;
  std::string failure{};
};

/// Makes the calls of black boxes, on the threads and ranks that there are.
class dispatcher {
 public:
  /// Then every rank makes the same requests in the same order, and they share the calls. It ends for good
  /// when ranks go their own ways.
  bool is_collective = false;

  virtual bool is_parallel() const = 0;

  /// The requests after the first `needed` are made only by workers that would be idle.
  virtual void run(std::vector<request>& requests, int needed) = 0;

 protected:
  ~dispatcher() = default;
};

/// The calls that have the same `group` run at most so many at once.
struct call_limit {
  const void* group = nullptr;
  int at_once = 1;
  bool spans_ranks = false;  ///< As licences do. Memory that is not thread-safe does not.
};

class recorder {
 public:
  struct layout {
    int arguments;  ///< The inputs that the answer depends on. Any others are the outputs of a response.
    int inputs, rows, entries;
  };

  int row;  ///< The first of its block.
  layout sizes;
  bool exact;
  double worth = 0;  ///< Calls that take fewer seconds are not kept.
  call_watch* watch = nullptr;
  dispatcher* calls = nullptr;  ///< For a black box.
  call_limit limit{};
  mutable std::map<std::vector<double>, answer> answers{};
  mutable function_cost cost{};

  recorder(int its_row, layout its_sizes, kernel call, kernel jacobian, const void* owner, bool is_exact)
      : row(its_row), sizes(its_sizes), exact(is_exact), call_(call), jacobian_(jacobian), owner_(owner) {}

  bool has_jacobian() const { return jacobian_ != nullptr; }

  static void values_kernel(const void* owner, const double* inputs, double* values, double* partials) {
    const recorder& self = *static_cast<const recorder*>(owner);
    const answer found = self.look_up(inputs, false);
    std::copy(found.values.begin(), found.values.end(), values);
    if (self.exact) std::copy(found.partials.begin(), found.partials.end(), partials);
    const int width = self.sizes.entries / self.sizes.rows;
    for (const int k : range{0, self.sizes.inputs - self.sizes.arguments}) {
      values[k] -= inputs[self.sizes.arguments + k];
      partials[(k + 1) * width - 1] = -1;
    }
  }

  static void jacobian_kernel(const void* owner, const double* inputs, double* /*values*/, double* partials) {
    const answer found = static_cast<const recorder*>(owner)->look_up(inputs, true);
    std::copy(found.partials.begin(), found.partials.end(), partials);
  }

  /// Calls the kernel, whatever is known, with the outputs of a response at zero.
  answer ask(std::vector<double> at, bool for_jacobian, std::string& failure) const {
    at.resize(sizes.inputs);
    answer found{std::vector<double>(sizes.rows), std::vector<double>(sizes.entries)};
    try {
      (for_jacobian ? jacobian_ : call_)(owner_, at.data(), found.values.data(), found.partials.data());
    } catch (const cannot_evaluate& error) {
      failure = error.what();
      found = no_answer();
    }
    if (!exact && !for_jacobian) found.partials.clear();
    return found;
  }

  bool knows(const request& wanted) const {
    const std::scoped_lock lock(guard_);
    return find(wanted) != nullptr;
  }

  /// The first call is always made, so that a result has the start's values.
  bool may_call() const {
    std::unique_lock lock(guard_);
    const bool may_be_refused =
        watch != nullptr && !answers.empty() && cost.seconds >= worth * static_cast<double>(cost.calls);
    lock.unlock();
    return !may_be_refused || watch->allows_call();
  }

  /// Or infinity, before the first.
  double seconds_per_call() const {
    const std::scoped_lock lock(guard_);
    return cost.calls == 0 ? infinity : cost.seconds / static_cast<double>(cost.calls + cost.jacobian_calls);
  }

  void make(request& wanted) const {
    const auto began = std::chrono::steady_clock::now();
    wanted.found = ask(wanted.at, wanted.for_jacobian, wanted.failure);
    wanted.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
    wanted.is_made = true;
    keep(wanted, true);
  }

  void keep(const request& made, bool is_own) const {
    const std::scoped_lock lock(guard_);
    ++(made.for_jacobian ? cost.jacobian_calls : cost.calls);
    cost.seconds += made.seconds;
    if (!std::ranges::all_of(made.found.values, [](double each) { return std::isfinite(each); }))
      ++cost.failures;
    if (!made.failure.empty()) cost.last_failure = made.failure;
    if (made.seconds < worth || !is_comparable(made)) return;
    answer& kept = answers[made.at];
    if (!made.for_jacobian) kept.values = made.found.values;
    if (!made.found.partials.empty()) kept.partials = made.found.partials;
    if (watch != nullptr && is_own) watch->note_call(*this, made.at, kept, made.seconds);
  }

 private:
  /// Null if the call is still to be made.
  const answer* find(const request& wanted) const {
    const auto known = is_comparable(wanted) ? answers.find(wanted.at) : answers.end();
    return known == answers.end() ||
                   (wanted.for_jacobian ? known->second.partials : known->second.values).empty()
               ? nullptr
               : &known->second;
  }

  static bool is_comparable(const request& wanted) {
    return std::ranges::none_of(wanted.at, [](double each) { return std::isnan(each); });
  }

  answer no_answer() const {
    constexpr double nan = std::numeric_limits<double>::quiet_NaN();
    answer found{std::vector(sizes.rows, nan), std::vector<double>(sizes.entries)};
    for (const int e : indices(found.partials)) {
      if (sizes.inputs == sizes.arguments || e % (sizes.arguments + 1) < sizes.arguments)
        found.partials[e] = nan;
    }
    return found;
  }

  answer look_up(const double* inputs, bool for_jacobian) const {
    std::vector<request> one{{this, {inputs, inputs + sizes.arguments}, for_jacobian}};
    if (const std::scoped_lock lock(guard_); const answer* known = find(one[0])) return *known;
    if (calls != nullptr) {
      calls->run(one, 1);
    } else if (may_call()) {
      make(one[0]);
    }
    return one[0].is_made ? one[0].found : no_answer();
  }

  kernel call_, jacobian_;
  const void* owner_;
  mutable std::mutex guard_;
};

}  // namespace psi::detail
