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

/// As printf's one conversion, but with a decimal point in any locale.
inline std::string formatted(const char* format, double number) {
  std::array<char, 400> digits{};  // for the largest number in %f
  std::snprintf(digits.data(), digits.size(), "%.1f", 0.5);
  const std::string half = digits.data();
  std::snprintf(digits.data(), digits.size(), format, number);
  std::string text = digits.data();
  const std::size_t point = text.find(half.substr(1, half.size() - 2));
  return point == std::string::npos ? text : text.replace(point, half.size() - 2, ".");
}

inline void append(std::string& to, double number) { to.append(formatted("%.6g", number)); }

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
