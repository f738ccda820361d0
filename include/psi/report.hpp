#pragma once

/// A report in one call: a page of HTML that needs no network.
///
///   psi::write_report(result, "wing.html");

#include <concepts>
#include <filesystem>
#include <string>

#include <psi/psi.hpp>
#include <psi/report/atomic_file.hpp>
#include <psi/report/trajectories.hpp>

#if defined(PSI_COMPILED)
namespace psi::detail {

/// An entry point, defined in report/html.hpp.
template <std::same_as<partition> Partition>
std::string html_of(const outcome& result, const Partition& whole, const std::string& trajectories);

}  // namespace psi::detail
#else
#include <psi/report/html.hpp>
#endif

namespace psi {

template <class T>
concept solved = std::derived_from<T, outcome> && requires(const T& result) { result.design; };

/// Of a result, or of the outcome in one.
template <std::derived_from<outcome> Result>
std::string to_html(const Result& result) {
  std::string trajectories;
  if constexpr (std::derived_from<Result, codesign_outcome>)
    trajectories = result.times.empty() ? "" : to_svg(result);
  if constexpr (solved<Result>) {
    return detail::html_of(result, *detail::partition_of(result.design), trajectories);
  } else {
    if (result.partition == nullptr)
      detail::refuse("this outcome is of no solve, so there is nothing to report");
    return detail::html_of(result, *result.partition, trajectories);
  }
}

/// Throws std::runtime_error if it cannot, and then leaves an earlier file as it was.
template <std::derived_from<outcome> Result>
void write_report(const Result& result, const std::filesystem::path& file) {
  detail::write_file(file.string(), to_html(result));
}

}  // namespace psi
