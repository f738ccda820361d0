#pragma once

/// The methods that one solve may run, in their order. A named method is a plan of one.

#include <functional>
#include <memory>
#include <string_view>
#include <vector>

#include <psi/decomposition/solver_state.hpp>
#include <psi/options/execution.hpp>

namespace psi::detail {

struct attempt {
  std::string_view method;
  int most_sweeps;
  std::function<std::unique_ptr<coordinator>(solver_state&)> make;
  bool resumes_first = false;  ///< It repeats the first attempt, if that ended for want of sweeps.
};

using plan = std::vector<attempt>;

/// With ranks, the method runs on each one's subdomain of the problem.
template <class Options>
attempt attempt_by(std::string_view method, const Options& options) {
  return {method, options.max_sweeps, [options](solver_state& state) {
            const auto make = [](solver_state& subdomain, const void* its_options) {
              return make_coordinator(subdomain, *static_cast<const Options*>(its_options));
            };
            return state.exec.ranks() > 1 ? execution_of(options).divide()(state, {&options, make})
                                          : make(state, &options);
          }};
}

}  // namespace psi::detail
