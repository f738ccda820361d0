#pragma once

/// A report in one call: a page of HTML that needs no network.
///
///   psi::write_report(result, "wing.html");

#include <concepts>
#include <filesystem>
#include <string>
#include <vector>

#include <psi/psi.hpp>
#include <psi/report/atomic_file.hpp>
#include <psi/report/trajectories.hpp>
#include <psi/studies/parameter_costs.hpp>

#if defined(PSI_COMPILED)
namespace psi::detail {

/// An entry point, defined in report/html.hpp.
template <std::same_as<partition> Partition>
std::string html_of(const outcome& result, const Partition& whole, const std::string& trajectories,
                    const std::vector<parameter_cost>& parameters);

}  // namespace psi::detail
#else
#include <psi/report/html.hpp>
#endif

namespace psi {
namespace detail {

template <class Design>
std::vector<parameter_cost> parameter_costs_of(const outcome& optimum, Design design) {
  std::vector<parameter_cost> found;
  if (!optimum.converged() || optimum.method == "analysis" ||
      !holds<Design>([](const field& each) { return each.kind == variable_kind::parameter; }))
    return found;
  problem p = problem_of(design);
  p.sense = is_maximised<Design> ? -1 : 1;
  if (p.variables.size() != optimum.variables.size() ||
      p.rows.size() != optimum.objectives.size() + optimum.constraints.size() + optimum.links.size())
    return found;
  parameter_costs cost_of(p, optimum);
  for_each_field<param>(design, [&](int instance, std::string_view name, param& each) {
    found.push_back({p.names->path(instance, name), each.value, cost_of(instance, each.value)});
  });
  return found;
}

}  // namespace detail

template <class T>
concept solved = std::derived_from<T, outcome> && requires(const T& result) { result.design; };

/// Of a result, or of the outcome in one.
template <std::derived_from<outcome> Result>
std::string to_html(const Result& result) {
  std::string trajectories;
  if constexpr (std::derived_from<Result, codesign_outcome>)
    trajectories = result.times.empty() ? "" : to_svg(result);
  if constexpr (solved<Result>) {
    std::vector<detail::parameter_cost> parameters;
    if constexpr (std::derived_from<Result, psi::result<decltype(result.design)>> &&
                  !std::derived_from<Result, codesign_outcome>)
      parameters = detail::parameter_costs_of(result, result.design);
    return detail::html_of(result, *detail::partition_of(result.design), trajectories, parameters);
  } else {
    if (result.partition == nullptr)
      detail::refuse("this outcome is of no solve, so there is nothing to report");
    return detail::html_of(result, *result.partition, trajectories, {});
  }
}

/// Throws std::runtime_error if it cannot, and then leaves an earlier file as it was.
template <std::derived_from<outcome> Result>
void write_report(const Result& result, const std::filesystem::path& file) {
  detail::write_file(file.string(), to_html(result));
}

}  // namespace psi
