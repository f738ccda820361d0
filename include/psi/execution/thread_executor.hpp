#pragma once

/// Workers on oneTBB. Work that is too short to repay waking them stays on the calling thread.

#include <algorithm>
#include <atomic>
#include <chrono>
#include <exception>

#include <oneapi/tbb/blocked_range.h>
#include <oneapi/tbb/info.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

#include <psi/execution/executor.hpp>

namespace psi::detail {

class thread_executor final : public executor {
 public:
  /// 0 is one for each core, which is also the most that oneTBB grants.
  explicit thread_executor(int threads)
      : workers_(threads > 0 ? std::min(threads, cores()) : cores()), arena_(workers_) {}

  int workers() const override { return workers_; }

  void for_each(int items, task work, double& seconds_each) override {
    if (items < 2 || workers_ == 1) return work(0, items, 0);
    int done = 0;
    if (seconds_each == 0) seconds_each = timed([&] { work(0, done = 1, 0); });
    const int rest = items - done;
    const bool shared = rest > 1 && seconds_each * rest > worth_sharing;
    const double seconds =
        timed([&] { shared ? share(done, items, work, seconds_each) : work(done, items, 0); });
    // Cheap items between dear ones must not make it forget the dear ones.
    seconds_each = std::max(0.5 * seconds_each, seconds * (shared ? std::min(workers_, rest) : 1) / rest);
  }

 private:
  static constexpr double worth_sharing = 100e-6, worth_stealing = 20e-6;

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
