#pragma once

/// What a solve returns.

#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <memory>
#include <string>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <utility>
#include <vector>

#include <psi/support/message.hpp>

namespace psi {
namespace detail {
struct partition;

/// A constraint or a bound that holds at an optimum.
struct active_limit {
  int index;  ///< Among the constraints, or the variables.
  bool is_bound;
  double rate;  ///< Of the objective, as it is relaxed.
  double size;  ///< Of its largest term.
};
}  // namespace detail

enum class status : std::uint8_t {
  converged,    ///< The returned point has passed the termination test.
  sweep_limit,  ///< The run used all its sweeps.
  stalled,  ///< It could not improve the point, or a paper's stopping rule ended it short of the tolerance.
  infeasible,        ///< It could not lower the violation of a constraint or a link.
  unbounded,         ///< A variable or the objective ran away.
  undefined,         ///< A function gave NaN or infinity where the run could not back off.
  no_interior,       ///< FAIPA found no point strictly inside the inequalities.
  singular_tangent,  ///< A state equation's tangent could not be solved with.
  state_diverged,    ///< Newton's method did not converge on a state equation.
  control_diverged,  ///< In co-design, the iteration between the subsystems' controllers did not converge.
  stopped            ///< By a psi::watch.
};

constexpr std::string_view name_of(status value) {
  constexpr std::array names{"converged",      "sweep_limit",      "stalled",     "infeasible",
                             "unbounded",      "undefined",        "no_interior", "singular_tangent",
                             "state_diverged", "control_diverged", "stopped"};
  return names[static_cast<std::size_t>(value)];
}

/// Scaled distances from a first-order optimum; see docs/results.md.
struct residuals {
  double consistency = 0;  ///< The widest gap of a link.
  double feasibility = 0;  ///< The worst violation of a constraint or response.
  double optimality = 0;   ///< The worst violation of stationarity or complementarity.
};

/// The state after one sweep.
struct sweep_record {
  double objective = 0;
  psi::residuals residuals{};
  std::int64_t evaluations = 0;  ///< Since the start.
};

struct variable_result {
  std::string name;
  double value = 0;
  double lower = 0, upper = 0;

  /// An estimate of its distance from the optimum. NaN if there is none, and infinite if the problem does not
  /// determine it.
  double error = std::numeric_limits<double>::quiet_NaN();
  double size = 0;  ///< The move that the method took to be large.

  /// A structured binding has the first four.
  template <std::size_t K>
  auto& get() & {
    return std::get<K>(std::tie(name, value, lower, upper));
  }
  template <std::size_t K>
  const auto& get() const& {
    return std::get<K>(std::tie(name, value, lower, upper));
  }
  template <std::size_t K>
  auto&& get() && {
    return std::move(get<K>());
  }
};

struct objective_term {
  std::string name;
  double value = 0;
};

/// The calls of one black box that were really made.
struct function_cost {
  std::string name{};
  std::int64_t calls = 0, jacobian_calls = 0, failures = 0;
  double seconds = 0;
  std::string last_failure{};
};

/// A link `first -- second`, with the value first - second, or one value of a constraint or response.
struct constraint_result {
  std::string name;
  double value = 0;
  double multiplier = 0;  ///< In L = f + sum of multiplier times value, in the user's units.
};

/// What psi::check_derivatives finds.
struct wrong_derivative {
  std::string function, variable;
  double given = 0, measured = 0;
};

/// The part of a result that does not depend on the user's type.
struct outcome {
  psi::status status = psi::status::stalled;
  std::string message{};
  double objective = 0;  ///< At the returned point.
  int sweeps = 0;
  std::int64_t evaluations = 0;  ///< Calls of a component's functions together, or of one function alone.
  psi::residuals residuals{};
  std::vector<variable_result> variables{};
  std::vector<constraint_result> links{};
  std::vector<constraint_result> constraints{};
  std::vector<sweep_record> history{};
  std::vector<objective_term> objectives{};
  std::vector<function_cost> costs{};
  std::string method{};        ///< The one that gave the answer, such as "dsqp".
  std::int64_t exchanges = 0;  ///< Of link values, under psi::dsqp{.exchange = true}.

  std::shared_ptr<const detail::partition> partition{};  ///< Not part of the public interface.
  bool second_order = false;  ///< Newton steps have confirmed a strict local minimum.
  /// How far noise can have left a converged objective from the true optimum. 0 if none was found.
  double objective_noise = 0;
  /// With black boxes: the time of the whole solve, and that during which any of their calls was running.
  double seconds = 0, seconds_in_calls = 0;
  int nodes = 0;                                      ///< That branch and bound has solved.
  std::vector<detail::active_limit> active_limits{};  ///< Not part of the public interface.

  bool converged() const { return status == psi::status::converged; }

  /// Of a link, as in "A.x -- B.x", or a constraint, as in "A.g1". Turning a link round changes the sign.
  double multiplier(std::string_view name) const {
    const auto squeezed = [](std::string_view text) {
      std::string kept(text);
      std::erase(kept, ' ');
      return kept;
    };
    const std::string wanted = squeezed(name);
    const std::size_t dashes = wanted.find("--");
    const bool is_link = dashes != std::string::npos;
    const std::string reversed =
        is_link ? wanted.substr(dashes + 2).append("--").append(wanted, 0, dashes) : "";
    for (const constraint_result& each : is_link ? links : constraints) {
      const std::string known = squeezed(each.name);
      if (known == wanted) return each.multiplier;
      if (known == reversed) return -each.multiplier;
    }
    detail::refuse("there is no ", is_link ? "link " : "constraint ", name);
  }
};

template <std::copy_constructible Design>
struct result : outcome {
  Design design;  ///< The user's struct, with the returned point in each variable's `value`.
};

}  // namespace psi

template <>
struct std::tuple_size<psi::variable_result> : std::integral_constant<std::size_t, 4> {};

template <std::size_t K>
struct std::tuple_element<K, psi::variable_result> : std::conditional<K == 0, std::string, double> {};
