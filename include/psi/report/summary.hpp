#pragma once

/// `std::cout << result`: the status, the point and the links.

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstddef>
#include <optional>
#include <ostream>
#include <string>
#include <string_view>
#include <vector>

#include <psi/partition/spelling.hpp>
#include <psi/problem/result.hpp>
#include <psi/support/message.hpp>

namespace psi {
namespace detail {

/// A cell of CSV that a spreadsheet takes as text, and not as a formula.
inline std::string csv_text(std::string_view text) {
  std::string cell = text.find_first_of("=+-@\t\r") == 0 ? "\"'" : "\"";
  for (const char each : text) cell.append(each == '"' ? 2 : 1, each);
  return cell + '"';
}

/// Reads back exactly, in any locale.
inline std::string shortest(double number) {
  std::array<char, 32> digits{};
  return {digits.data(), std::to_chars(digits.begin(), digits.end(), number).ptr};
}

/// For a report.
struct parameter_cost {
  std::string name;
  double value;
  std::optional<double> rate;  ///< Of the optimal objective.
};

/// Empty if there is no estimate.
inline std::string error_of(const variable_result& x) {
  return std::isnan(x.error) ? "" : std::isinf(x.error) ? "not determined" : formatted("%.0e", x.error);
}

inline std::string columns_of(const variable_result& x) {
  if (x.size == 0) return formatted("% .8g", x.value);
  const std::string size = formatted("% -15.8g", x.value) + "  size ";
  if (std::isnan(x.error)) return size + formatted("%.2g", x.size);
  return size + formatted("%-7.2g  ", x.size) + (std::isinf(x.error) ? "" : "error ") + error_of(x);
}

template <class Item, class Columns>
[[gnu::cold]] void print_table(std::ostream& out, std::string_view title, const std::vector<Item>& items,
                               Columns columns) {
  constexpr std::size_t most = 100;
  const std::size_t shown = std::min(items.size(), most);
  if (shown > 0) out << title << ":\n";
  std::size_t width = 0;
  for (std::size_t k = 0; k < shown; ++k) width = std::max(width, width_of(items[k].name));
  for (std::size_t k = 0; k < shown; ++k) {
    out << "  " << items[k].name << std::string(width - width_of(items[k].name) + 2, ' ') << columns(items[k])
        << '\n';
  }
  if (items.size() > shown) out << "  and " << std::to_string(items.size() - shown) << " more\n";
}

}  // namespace detail

inline std::ostream& operator<<(std::ostream& out, status value) { return out << name_of(value); }

[[gnu::cold]] inline std::ostream& operator<<(std::ostream& out, const outcome& result) {
  using detail::formatted;
  out << "status: " << result.status << "\n  " << result.message
      << "\nobjective: " << formatted("%#.10g", result.objective)
      << (result.method.empty() ? "" : "\nmethod: ") << result.method
      << "\nsweeps: " << std::to_string(result.sweeps)
      << ", evaluations: " << std::to_string(result.evaluations)
      << (result.exchanges > 0 ? ", exchanges: " + std::to_string(result.exchanges) : "")
      << "\nscaled residuals: links " << formatted("%.1e", result.residuals.consistency) << ", constraints "
      << formatted("%.1e", result.residuals.feasibility) << ", optimality "
      << formatted("%.1e", result.residuals.optimality) << '\n';
  detail::print_table(out, "variables", result.variables, detail::columns_of);
  detail::print_table(out, "links", result.links, [](const constraint_result& link) {
    return formatted("gap % .1e", link.value) + formatted("  multiplier % .7g", link.multiplier);
  });
  if (result.method != "analysis") return out;
  detail::print_table(out, "constraints", result.constraints,
                      [](const constraint_result& row) { return formatted("margin % .7g", 0 - row.value); });
  return out;
}

}  // namespace psi
