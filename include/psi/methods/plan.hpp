#pragma once

/// The methods that one solve may run, in their order. A named method is a plan of one.

#include <functional>
#include <memory>
#include <string_view>
#include <vector>

#include <psi/decomposition/solver_state.hpp>

namespace psi::detail {

struct attempt {
  std::string_view method;
  int most_sweeps;
  std::function<std::unique_ptr<coordinator>(solver_state&)> make;
  bool resumes_first = false;  ///< It repeats the first attempt, if that ended for want of sweeps.
  bool runs_on_subdomains = false;
};

using plan = std::vector<attempt>;

/// Of a coordination.
template <class Options>
attempt attempt_by(std::string_view method, const Options& options) {
  return {.method = method,
          .most_sweeps = options.max_sweeps,
          .make = [options](solver_state& state) { return make_coordinator(state, options); },
          .runs_on_subdomains = true};
}

}  // namespace psi::detail
