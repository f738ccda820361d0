#pragma once

/// The choices that the augmented Lagrangian methods share, and the checks of every method's options.

#include <cmath>
#include <cstdint>
#include <optional>
#include <string_view>

#include <psi/support/message.hpp>

namespace psi {

/// How long the subproblems alternate before the multipliers change.
enum class inner_loop : std::uint8_t {
  fix,      ///< Until the relaxed objective settles.
  inexact,  ///< Likewise, but loosely at first.
  none      ///< One sweep: the alternating direction method of multipliers.
};

enum class weight_update : std::uint8_t {
  balanced,  ///< Up or down, to keep the gaps and the distance from stationarity alike.
  growing    ///< Up by the factor beta, as in the papers.
};

enum class stopping_rule : std::uint8_t {
  residuals,  ///< When the point is an optimum.
  gaps        ///< The papers' tests of the gaps, which can fire far from an optimum. The status then says so.
};

namespace detail {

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

inline void require_growth(std::string_view method, weight_update update, std::optional<double> beta) {
  require_choice(method, "update", update, weight_update::growing);
  if (!beta) return;
  require_option(*beta >= 1 && std::isfinite(*beta), method, "beta", *beta, "finite and at least 1");
  if (update != weight_update::growing)
    refuse(method, ".beta acts only with .update = psi::weight_update::growing");
}

}  // namespace detail
}  // namespace psi
