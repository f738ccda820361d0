#pragma once

#include <cstddef>
#include <string_view>

namespace psi::detail {

/// A string as a template argument. Compilers print it in their messages.
template <std::size_t N>
struct text {
  char chars[N]{};  // NOLINT(modernize-avoid-c-arrays): a std::array would not print as a string.

  constexpr text() = default;
  constexpr text(const char (&literal)[N]) {  // NOLINT(google-explicit-constructor, modernize-avoid-c-arrays)
    for (std::size_t i = 0; i < N; ++i) chars[i] = literal[i];
  }

  constexpr std::string_view view() const { return {chars, N - 1}; }
};

}  // namespace psi::detail
