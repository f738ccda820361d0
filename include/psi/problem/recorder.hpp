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

 private:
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
    const std::vector<double> at(inputs, inputs + sizes.arguments);
    const bool comparable = std::none_of(at.begin(), at.end(), [](double each) { return std::isnan(each); });
    std::unique_lock lock(guard_);
    if (const auto known = answers.find(at); comparable && known != answers.end()) {
      if (!(for_jacobian ? known->second.partials : known->second.values).empty()) return known->second;
    }
    // The first call is always made, so that a result has the start's values.
    const bool may_be_refused =
        watch != nullptr && !answers.empty() && cost.seconds >= worth * static_cast<double>(cost.calls);
    lock.unlock();
    if (may_be_refused && !watch->allows_call()) return no_answer();
    std::string failure;
    const auto began = std::chrono::steady_clock::now();
    answer found = ask(at, for_jacobian, failure);
    const double seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
    lock.lock();
    ++(for_jacobian ? cost.jacobian_calls : cost.calls);
    cost.seconds += seconds;
    if (!std::all_of(found.values.begin(), found.values.end(),
                     [](double each) { return std::isfinite(each); }))
      ++cost.failures;
    if (!failure.empty()) cost.last_failure = failure;
    if (seconds < worth || !comparable) return found;
    if (!for_jacobian) answers[at].values = found.values;
    if (!found.partials.empty()) answers[at].partials = found.partials;
    if (watch != nullptr) watch->note_call(*this, at, answers[at], seconds);
    return found;
  }

  kernel call_, jacobian_;
  const void* owner_;
  mutable std::mutex guard_;
};

}  // namespace psi::detail
