#pragma once

/// Refuses an option that is out of range, by its name.

#include <cmath>
#include <optional>
#include <string_view>

#include <psi/support/message.hpp>

namespace psi::detail {

inline void require_option(bool holds, std::string_view method, std::string_view option, double value,
                           std::string_view requirement) {
  if (!holds) refuse(method, ".", option, " is ", value, "; it must be ", requirement);
}

inline void require_positive(std::string_view method, std::string_view option, std::optional<double> value) {
  if (value)
    require_option(*value > 0 && std::isfinite(*value), method, option, *value, "positive and finite");
}

inline void require_limits(std::string_view method, double tolerance, int max_sweeps) {
  require_option(tolerance > 0 && tolerance < 1, method, "tolerance", tolerance, "between 0 and 1");
  require_positive(method, "max_sweeps", max_sweeps);
}

template <class Enum>
void require_choice(std::string_view method, std::string_view option, Enum value, Enum last) {
  require_option(value <= last, method, option, static_cast<int>(value), "one of its named values");
}

}  // namespace psi::detail
