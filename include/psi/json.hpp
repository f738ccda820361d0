#pragma once

/// Checkpoints, and results as JSON. It needs nlohmann/json.
///
///   psi::solve(system, psi::alc{}, {.checkpoint = psi::checkpoint("wing.json")});   // starts, or resumes

#include <cmath>
#include <filesystem>
#include <memory>
#include <string>

#include <psi/psi.hpp>
#include <psi/report/checkpoint_file.hpp>

namespace psi {

struct checkpoint_options {
  double interval = 10;  ///< The least seconds between two writes during the run.
  /// A call that takes fewer seconds is repeated and not stored, unless it is of a black box.
  double worth = 1e-5;
};

inline std::shared_ptr<detail::journal> checkpoint(const std::filesystem::path& file,
                                                   checkpoint_options options = {}) {
  detail::require_option(options.interval >= 0, "checkpoint", "interval", options.interval, "0 or more");
  detail::require_option(options.worth >= 0, "checkpoint", "worth", options.worth, "0 or more");
  return std::make_shared<detail::checkpoint_file>(file.string(), options.interval, options.worth);
}

/// A number that is not finite is null.
inline std::string to_json(const outcome& result) {
  using json = nlohmann::ordered_json;
  const auto listed = [](const auto& items, auto convert) {
    json list = json::array();
    for (const auto& each : items) list.push_back(convert(each));
    return list;
  };
  const auto of_residuals = [](const residuals& r) {
    return json{{"consistency", r.consistency}, {"feasibility", r.feasibility}, {"optimality", r.optimality}};
  };
  const auto of_row = [](const constraint_result& row) {
    return json{{"name", row.name}, {"value", row.value}, {"multiplier", row.multiplier}};
  };
  const json all{{"status", name_of(result.status)},
                 {"message", result.message},
                 {"second_order", result.second_order},
                 {"objective_noise", result.objective_noise},
                 {"seconds", result.seconds},
                 {"seconds_in_calls", result.seconds_in_calls},
                 {"nodes", result.nodes},
                 {"method", result.method},
                 {"objective", result.objective},
                 {"sweeps", result.sweeps},
                 {"evaluations", result.evaluations},
                 {"exchanges", result.exchanges},
                 {"residuals", of_residuals(result.residuals)},
                 {"variables", listed(result.variables,
                                      [](const variable_result& x) {
                                        return json{{"name", x.name},
                                                    {"value", x.value},
                                                    {"error", x.error},
                                                    {"undetermined", std::isinf(x.error)},
                                                    {"size", x.size}};
                                      })},
                 {"links", listed(result.links, of_row)},
                 {"constraints", listed(result.constraints, of_row)},
                 {"costs", listed(result.costs,
                                  [](const function_cost& f) {
                                    return json{{"name", f.name},
                                                {"calls", f.calls},
                                                {"jacobian_calls", f.jacobian_calls},
                                                {"failures", f.failures},
                                                {"seconds", f.seconds}};
                                  })},
                 {"history", listed(result.history, [&](const sweep_record& sweep) {
                    return json{{"objective", sweep.objective},
                                {"residuals", of_residuals(sweep.residuals)},
                                {"evaluations", sweep.evaluations}};
                  })}};
  return all.dump(2, ' ', false, json::error_handler_t::replace) + "\n";
}

}  // namespace psi
