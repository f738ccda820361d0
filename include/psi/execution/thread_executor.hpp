#pragma once

/// Workers on oneTBB. Work that is too short to repay waking them stays on the calling thread. Long work may
/// be waiting and not computing, so it gets threads of its own, of which oneTBB grants only one for each
/// core.

#include <algorithm>
#include <atomic>
#include <chrono>
#include <exception>
#include <system_error>
#include <thread>
#include <vector>

#include <oneapi/tbb/blocked_range.h>
#include <oneapi/tbb/info.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

#include <psi/execution/executor.hpp>

namespace psi::detail {

class thread_executor final : public executor {
 public:
  /// 0 is one for each core.
  explicit thread_executor(int threads)
      : workers_(threads > 0 ? std::min(threads, most_workers) : cores()),
        arena_(std::min(workers_, cores())) {}

  int workers() const override { return workers_; }
  int most_calls() const override { return workers_; }

  void at_once(int items, task work) override {
    std::atomic<int> next = 0;
    std::exception_ptr thrown;
    std::atomic<bool> failed = false;
    const auto take_items = [&](int worker) {
      try {
        for (int k = 0; !failed && (k = next++) < items;) work(k, k + 1, worker);
      } catch (...) {
        if (!failed.exchange(true)) thrown = std::current_exception();
      }
    };
    std::vector<std::thread> others;
    others.reserve(std::min(items, workers_));
    try {
      while (count(others) + 1 < std::min(items, workers_))
        others.emplace_back(take_items, count(others) + 1);
    } catch (const std::system_error&) {  // NOLINT(bugprone-empty-catch)
      // The threads that did start do it all.
    }
    take_items(0);
    for (std::thread& each : others) each.join();
    if (thrown) std::rethrow_exception(thrown);
  }

  void for_each(int items, task work, double& seconds_each) override {
    if (items < 2 || workers_ == 1) return work(0, items, 0);
    int done = 0;
    if (seconds_each == 0) seconds_each = timed([&] { work(0, done = 1, 0); });
    const int rest = items - done;
    const bool shared = rest > 1 && seconds_each * rest > worth_sharing;
    const auto later = [&](int first, int last, int worker) { work(done + first, done + last, worker); };
    const double seconds = timed([&] {
      if (!shared) return work(done, items, 0);
      seconds_each > worth_a_thread ? at_once(rest, task(later)) : share(done, items, work, seconds_each);
    });
    // Cheap items between dear ones must not make it forget the dear ones.
    seconds_each = std::max(
        0.5 * seconds_each,
        seconds *
            (shared ? std::min(seconds_each > worth_a_thread ? workers_ : arena_.max_concurrency(), rest)
                    : 1) /
            rest);
  }

 private:
  // In seconds.
  static constexpr double worth_sharing = 100e-6, worth_stealing = 20e-6;
#if defined(__SANITIZE_THREAD__)
  static constexpr double worth_a_thread = 0;  // The sanitizer cannot see how oneTBB's library synchronises.
#else
  static constexpr double worth_a_thread = 1e-3;
#endif
  static constexpr int most_workers = 1024;  ///< Each has storage of its own.

  static int cores() {
    static const int found = tbb::info::default_concurrency();
    return found;
  }

  template <class Work>
  static double timed(Work work) {
    const auto began = std::chrono::steady_clock::now();
    work();
    return std::max(1e-9, std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count());
  }

  void share(int first, int last, task work, double seconds_each) {
    const int grain = static_cast<int>(std::clamp(worth_stealing / seconds_each, 1.0, 1e4));
    // Exceptions stay out of oneTBB, which may have been built for another C++ runtime.
    std::exception_ptr thrown;
    std::atomic<bool> failed = false;
    const auto run = [&](const tbb::blocked_range<int>& some) {
      try {
        if (!failed) work(some.begin(), some.end(), tbb::this_task_arena::current_thread_index());
      } catch (...) {
        if (!failed.exchange(true)) thrown = std::current_exception();
      }
    };
    arena_.execute([&] {
      tbb::parallel_for(tbb::blocked_range<int>(first, last, grain),
                        [&](const tbb::blocked_range<int>& some) {
                          // A body that waits for oneTBB itself would otherwise pick up another item on the
                          // same worker.
                          tbb::this_task_arena::isolate([&] { run(some); });
                        });
    });
    if (thrown) std::rethrow_exception(thrown);
  }

  int workers_;
  tbb::task_arena arena_;
};

}  // namespace psi::detail
