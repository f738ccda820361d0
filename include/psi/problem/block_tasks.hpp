#pragma once

/// The blocks that are no links, on an executor's threads. Those of one component are one task, as they may
/// share a state, or a code that is not thread-safe.

#include <cstdint>
#include <utility>
#include <vector>

#include <psi/execution/executor.hpp>
#include <psi/problem/block_evaluator.hpp>

namespace psi::detail {

class block_tasks {
 public:
  block_tasks(const problem& p, executor& exec)
      : p_(p), exec_(exec), workers_(exec.workers(), worker{block_evaluator(p)}) {
    for (int last = none; const int b : indices(p.blocks)) {
      const int component = p.component_of(p.blocks[b]);
      const bool is_new = std::exchange(last, component) != component || component == none;
      if (p.is_link(p.blocks[b])) continue;
      if (is_new) tasks_.push_back({b, b});
      ++tasks_.back().last;
    }
  }

  /// Calls visit(evaluator, block, task). Returns the evaluations that this took.
  template <class Visit>
  std::int64_t for_each_block(double& seconds_each, Visit visit) {
    const auto work = [&](int first, int last, int by) {
      for (const int t : range{first, last}) {
        for (const int b : tasks_[t]) visit(workers_[by].evaluator, p_.blocks[b], t);
      }
    };
    exec_.for_each(count(tasks_), task(work), seconds_each);
    std::int64_t calls = 0;
    for (worker& each : workers_) calls += std::exchange(each.evaluator.evaluations, 0);
    return calls;
  }

 private:
  struct alignas(128) worker {  // a cache line of its own
    block_evaluator evaluator;
  };

  const problem& p_;
  executor& exec_;
  std::vector<worker> workers_;
  std::vector<range> tasks_;  // of blocks
};

}  // namespace psi::detail
