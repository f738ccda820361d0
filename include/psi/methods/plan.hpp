#pragma once

/// The methods that one solve may run, in their order. A named method is a plan of one.

#include <functional>
#include <memory>
#include <string_view>
#include <vector>

#include <psi/decomposition/execution.hpp>

namespace psi::detail {

struct attempt {
  std::string_view method;
  int most_sweeps;
  std::function<std::unique_ptr<coordinator>(solver_state&)> make;
  bool only_if_cut_short = false;  ///< It repeats the first attempt, if that ended for want of sweeps.
};

using plan = std::vector<attempt>;

template <class Options>
constexpr execution execution_of(const Options& options) {
  if constexpr (requires { options.execution; }) {
    return options.execution;
  } else {
    return {};
  }
}

/// With ranks, the method runs on each one's subdomain of the problem.
template <class Options>
attempt attempt_by(std::string_view method, const Options& options) {
  return {method, options.max_sweeps, [options](solver_state& run) {
            const auto make = [](solver_state& subdomain, const void* its_options) {
              return make_coordinator(subdomain, *static_cast<const Options*>(its_options));
            };
            return execution_of(options).coordinate(run, {&options, make});
          }};
}

}  // namespace psi::detail
