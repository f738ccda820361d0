#include "support/allocations.hpp"

#include <atomic>
#include <cstdlib>

namespace {
std::atomic<long> counted = 0;
}

long support::allocations() { return counted; }

// Eigen calls malloc itself, so replacing operator new would not be enough. Sanitizers bring their own
// malloc.
#if defined(__GLIBC__) && !defined(PSI_SANITIZED)
// NOLINTBEGIN(bugprone-reserved-identifier, readability-identifier-naming)
extern "C" void* __libc_malloc(std::size_t size);
extern "C" void* __libc_calloc(std::size_t count, std::size_t size);
// NOLINTEND(bugprone-reserved-identifier, readability-identifier-naming)

extern "C" void* malloc(std::size_t size) noexcept {
  ++counted;
  return __libc_malloc(size);
}

extern "C" void* calloc(std::size_t count, std::size_t size) noexcept {
  ++counted;
  return __libc_calloc(count, size);
}
#endif
