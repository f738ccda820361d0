#pragma once

/// The rules for the bodies of functions.

#include <algorithm>
#include <optional>

#include <psi/partition/rules.hpp>
#include <psi/partition/specification.hpp>

namespace psi::detail {

/// What the compiler found out about a function's body.
struct body_facts {
  bool present = false;
  bool callable = false;  ///< With as many arguments as the signature has.
  int values = 0;         ///< How many numbers it returns, or `unsized`; 0 if it returns anything else.
  bool jacobian_fits = true;
};

constexpr std::optional<rule> check_body(function_kind kind, int outputs, body_facts body, bool needed) {
  if (!body.present) return needed ? std::optional(rule::missing_body) : std::nullopt;
  if (kind == function_kind::state_equation)
    return body.callable ? std::nullopt : std::optional(rule::state_equation_differs);
  if (!body.callable) return rule::body_arity_differs;
  if (is_matrix(kind) && body.values == 0) return rule::matrix_size_differs;
  if (body.values == 0) return rule::body_result_is_no_number;
  if (kind == function_kind::objective && body.values != 1) return rule::body_outputs_differ;
  if (kind == function_kind::response && body.values != outputs && std::min(body.values, outputs) != unsized)
    return rule::body_outputs_differ;
  return body.jacobian_fits ? std::nullopt : std::optional(rule::jacobian_differs);
}

}  // namespace psi::detail
