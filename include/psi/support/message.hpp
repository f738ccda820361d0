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
  std::snprintf(digits.data(), digits.size(), format, number);
  std::string text = digits.data();
  constexpr std::string_view plain = "0123456789+- einfa";
  const std::size_t point = text.find_first_not_of(plain);
  return point == std::string::npos ? text
                                    : text.replace(point, text.find_first_of(plain, point) - point, ".");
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
