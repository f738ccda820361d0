#pragma once

/// Solves independent subproblems, and makes costly calls, at the same time, on oneTBB. Link to psi::threads.
///
///   psi::solve(system, psi::alc{.execution = psi::threads{}});
///
/// The result is the same, bit for bit, for any number of threads.

#include <memory>

#include <psi/execution/thread_executor.hpp>
#include <psi/psi.hpp>

namespace psi {

struct threads {
  int count = 0;  ///< 0 is one for each core. More serve calls that wait, as for a queue or a licence.

  constexpr operator execution() const {  // NOLINT(google-explicit-constructor)
    return {[](int wanted) -> std::unique_ptr<detail::executor> {
              detail::require_option(wanted >= 0, "threads", "count", wanted, "0 or more");
              return std::make_unique<detail::thread_executor>(wanted);
            },
            count};
  }
};

}  // namespace psi
