#pragma once

/// Builds messages from words and numbers.

#include <array>
#include <cstdio>
#include <stdexcept>
#include <string>
#include <string_view>

namespace psi::detail {

inline void append(std::string& to, std::string_view words) { to.append(words); }

inline void append(std::string& to, int number) { to.append(std::to_string(number)); }

inline void append(std::string& to, double number) {
  std::array<char, 32> digits{};
  std::snprintf(digits.data(), digits.size(), "%.6g", number);
  to.append(digits.data());
}

template <class... Parts>
[[gnu::cold]] std::string concatenate(const Parts&... parts) {
  std::string text;
  (append(text, parts), ...);
  return text;
}

/// Refuses wrong data.
template <class... Parts>
[[noreturn, gnu::cold]] void refuse(const Parts&... parts) {
  throw std::invalid_argument(concatenate("psi: ", parts...));
}

}  // namespace psi::detail
