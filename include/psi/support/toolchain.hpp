#pragma once

/// Stops a compilation that cannot succeed, with one error. After #error the compiler would go on.

#include <version>

#if defined(_GLIBCXX_DEBUG) && _GLIBCXX_RELEASE < 14
#include <psi needs a constexpr std::vector, which _GLIBCXX_DEBUG lacks before g++ 14: use _GLIBCXX_ASSERTIONS>
#endif
