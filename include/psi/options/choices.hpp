#pragma once

/// The choices that the augmented Lagrangian methods share.

#include <cmath>
#include <cstdint>
#include <optional>
#include <string_view>

#include <psi/options/checks.hpp>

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

inline void require_growth(std::string_view method, weight_update update, std::optional<double> beta) {
  require_choice(method, "update", update, weight_update::growing);
  if (!beta) return;
  require_option(*beta >= 1 && std::isfinite(*beta), method, "beta", *beta, "finite and at least 1");
  if (update != weight_update::growing)
    refuse(method, ".beta acts only with .update = psi::weight_update::growing");
}

}  // namespace detail
}  // namespace psi
