#pragma once

/// A report in one call: a page of HTML that needs no network.
///
///   psi::write_report(result, "wing.html");

#include <concepts>
#include <filesystem>
#include <string>

#include <psi/psi.hpp>
#include <psi/report/atomic_file.hpp>
#include <psi/report/html.hpp>
#include <psi/report/trajectories.hpp>

namespace psi {

template <class T>
concept solved = std::derived_from<T, outcome> && requires(const T& result) { result.design; };

template <solved Result>
std::string to_html(const Result& result) {
  std::string trajectories;
  if constexpr (std::derived_from<Result, codesign_outcome>)
    trajectories = result.times.empty() ? "" : detail::svg_of(result);
  return detail::html_of(result, *detail::partition_of(result.design), trajectories);
}

/// Throws std::runtime_error if it cannot, and then leaves an earlier file as it was.
template <solved Result>
void write_report(const Result& result, const std::filesystem::path& file) {
  detail::write_file(file.string(), to_html(result));
}

}  // namespace psi
