#pragma once

/// An execution on std::thread alone, so that ThreadSanitizer sees every hand-over.

#include <memory>
#include <thread>
#include <vector>

#include <psi/coordination/execution.hpp>

namespace support {

/// Deals the items out in turn, so that neighbours are always on different threads.
struct dealer : psi::detail::team {
  int workers() const override { return 3; }

  void for_each(int items, psi::detail::task work, double& /*seconds_each*/) override {
    std::vector<std::jthread> threads;
    for (int worker = 0; worker < 3; ++worker) {
      threads.emplace_back([=] {
        for (int k = worker; k < items; k += 3) work(k, k + 1, worker);
      });
    }
  }
};

inline constexpr psi::execution dealt(
    [](int) -> std::unique_ptr<psi::detail::team> { return std::make_unique<dealer>(); }, 0);

}  // namespace support
