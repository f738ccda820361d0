#pragma once

#include <string>

#include <psi/nlp/nlp_solver.hpp>
#include <psi/problem/result.hpp>
#include <psi/support/range.hpp>

namespace psi::detail {

/// Why a method stopped. Whether the point is an optimum is for the termination test to say.
struct ending {
  status why = status::stalled;
  int part = none;  ///< The subproblem that gave the reason, if one did.
  std::string advice{};
};

constexpr status status_of(nlp_status found) {
  switch (found) {
    case nlp_status::infeasible: return status::infeasible;
    case nlp_status::no_interior: return status::no_interior;
    case nlp_status::unbounded: return status::unbounded;
    case nlp_status::undefined: return status::undefined;
    default: return status::stalled;
  }
}

}  // namespace psi::detail
