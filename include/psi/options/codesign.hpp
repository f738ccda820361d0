#pragma once

#include <cstdint>

#include <psi/options/checks.hpp>
#include <psi/options/execution.hpp>

namespace psi {

enum class strategy : std::uint8_t {
  decentralised,  ///< Liu, Azarm and Chopra (2017), corrected and safeguarded.
  centralised,    ///< One Riccati equation, and the undivided design problem.
  sequential,     ///< The plant for its own cost, then the control.
  control_only    ///< Decentralised LQR for the plant as it is given.
};

enum class interaction : std::uint8_t {
  conjugate_gradients,
  prediction  ///< The paper's iteration, which diverges for strong couplings and long horizons.
};

struct codesign {
  double horizon = 0;  ///< It must be given.
  double tolerance = 1e-6;
  int max_sweeps = 1000;  ///< A sweep is one step of the design.
  psi::strategy strategy = psi::strategy::decentralised;
  psi::interaction interaction = psi::interaction::conjugate_gradients;
  int samples = 128;           ///< The result's times are at most horizon / samples apart.
  psi::execution execution{};  ///< Threads only.
};

namespace detail {

inline void check_codesign(const codesign& options) {
  constexpr std::string_view name = "codesign";
  require_positive(name, "horizon", options.horizon);
  require_limits(name, options.tolerance, options.max_sweeps);
  require_choice(name, "strategy", options.strategy, strategy::control_only);
  require_choice(name, "interaction", options.interaction, interaction::prediction);
  require_option(options.samples >= 1 && options.samples <= 100'000, name, "samples", options.samples,
                 "from 1 to 100,000");
  if (options.execution.has_ranks()) refuse("codesign cannot run on ranks; use psi::threads");
}

}  // namespace detail
}  // namespace psi
