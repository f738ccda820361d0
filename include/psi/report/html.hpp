#pragma once

/// A result as one page of HTML, which has no scripts and loads nothing.

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <psi/report/diagram.hpp>
#include <psi/report/summary.hpp>

namespace psi::detail {

inline constexpr std::string_view report_style =
    "body{font:14px/1.45 system-ui,sans-serif;color:#1c2630;max-width:900px;margin:24px auto;padding:0 16px}"
    "header{border-left:6px solid #c0392b;background:#fbeceb;padding:4px 16px;overflow-wrap:anywhere}"
    "header.converged{border-color:#009e73;background:#e8f6f0}h1{font-size:22px}h2{font-size:17px;margin:"
    "28px 0 8px}"
    "svg{max-width:100%;height:auto}.count{fill:#456;paint-order:stroke;stroke:#fff;stroke-width:5px}"
    ".note{color:#567;font-size:12px}.wide{overflow-x:auto}table{border-collapse:collapse}"
    "td,th{padding:2px 12px;text-align:right;border-bottom:1px solid "
    "#dde3e8;font-variant-numeric:tabular-nums}"
    "td:first-child,th:first-child{text-align:left;padding-left:0}"
    ".matrix{font-size:10px;line-height:1.1}.matrix th{font-weight:400;white-space:nowrap;padding:0 4px 0 "
    "0;border:0}"
    ".matrix span{writing-mode:vertical-rl;transform:rotate(180deg)}.matrix tr:first-child "
    "th{vertical-align:bottom;padding:0}"
    ".matrix td{padding:0 1px;border:1px solid "
    "#e8edf1;text-align:center}.in{color:#0072b2}.out{color:#d55e00}";

/// cells(item) gives a row. Only the first rows are shown.
template <class Item, class Cells>
std::string table_of(std::string_view title, const std::vector<std::string_view>& headings,
                     const std::vector<Item>& items, Cells cells) {
  constexpr int most = 40;
  std::string html = concatenate("<h2>", title, "</h2>");
  if (items.empty()) return html + "<p class=note>None.</p>";
  html += "<table><tr>";
  for (const std::string_view each : headings) html.append("<th>").append(each);
  for (int k = 0; k < std::min(count(items), most); ++k) {
    html += "\n<tr>";
    for (const std::string& cell : std::vector<std::string>(cells(items[k])))
      html.append("<td>").append(escaped_for_xml(cell));
  }
  return html + "</table>" + left_out(count(items), most, "rows");
}

/// Keys that are not numbers come first, and ties keep their order. With libstdc++ 12, std::stable_sort would
/// make clang warn.
template <class Item, class Key>
std::vector<Item> descending(const std::vector<Item>& items, Key key) {
  std::vector<std::pair<double, int>> order;
  order.reserve(items.size());
  for (int k = 0; const Item& each : items)
    order.emplace_back(std::isnan(key(each)) ? -HUGE_VAL : -key(each), k++);
  std::ranges::sort(order);
  std::vector<Item> sorted;
  sorted.reserve(items.size());
  for (const auto& each : order) sorted.push_back(items[each.second]);
  return sorted;
}

template <class Item, class Size>
std::vector<Item> largest_first(const std::vector<Item>& items, Size size) {
  return descending(items, [&](const Item& each) { return std::abs(size(each)); });
}

inline std::string convergence_of(const std::vector<sweep_record>& history) {
  std::array charts{chart{"Objective", "sweep", "", false, false, {{"", {}}}},
                    chart{"Scaled residuals",
                          "sweep",
                          "",
                          false,
                          true,
                          {{"links", {}}, {"constraints", {}}, {"optimality", {}}}}};
  for (std::size_t k = 0; k < history.size(); ++k) {
    if (k % (1 + history.size() / 400) != 0 && k + 1 < history.size()) continue;
    const auto sweep = static_cast<double>(k + 1);
    const residuals& found = history[k].residuals;
    charts[0].curves[0].points.push_back({sweep, history[k].objective});
    for (int curve = 0; const double each : {found.consistency, found.feasibility, found.optimality})
      charts[1].curves[curve++].points.push_back({sweep, each});
  }
  return history.empty() ? "<p class=note>No sweep was completed.</p>" : svg_of(charts, 2);
}

inline std::string accuracy_of(const outcome& result) {
  const auto in_sizes = [](const variable_result& x) { return std::isnan(x.error) ? 0 : x.error / x.size; };
  return table_of("Variables, least accurate first", {"Variable", "Value", "Error", "Size"},
                  largest_first(result.variables, in_sizes), [](const variable_result& x) {
                    return std::vector{x.name, formatted("%.7g", x.value), error_of(x),
                                       formatted("%.2g", x.size)};
                  });
}

inline std::string active_bounds_of(const outcome& result) {
  const auto near = [](double value, double bound) {
    return std::abs(value - bound) <= 1e-6 * std::max(std::abs(value), 1e-3);
  };
  std::vector<variable_result> active;
  std::ranges::copy_if(result.variables, std::back_inserter(active), [&](const variable_result& x) {
    return near(x.value, x.lower) || near(x.value, x.upper);
  });
  return table_of("Variables at a bound", {"Variable", "Value", "Bound"}, active,
                  [&](const variable_result& x) {
                    return std::vector<std::string>{x.name, formatted("%.7g", x.value),
                                                    x.lower == x.upper       ? "fixed"
                                                    : near(x.value, x.lower) ? "lower"
                                                                             : "upper"};
                  });
}

/// Each component's terms of the objective, and what its black boxes took.
inline std::string costs_of(const outcome& result) {
  struct total {
    std::string name{};
    double objective = 0, calls = 0, seconds = 0;
  };
  name_groups components;
  std::vector<total> totals;
  const auto of = [&](std::string_view function) -> total& {
    const std::size_t dot = function.substr(0, function.find('(')).rfind('.');
    const int k = components.add(dot == std::string_view::npos ? "(the whole)" : function.substr(0, dot));
    if (k == count(totals)) totals.push_back({components.names[k]});
    return totals[k];
  };
  for (const objective_term& each : result.objectives) of(each.name).objective += each.value;
  for (const function_cost& each : result.costs) {
    total& own = of(each.name);
    own.calls += static_cast<double>(each.calls + each.jacobian_calls);
    own.seconds += each.seconds;
  }
  std::vector<std::string_view> headings{"Component", "Objective", "Recorded calls", "Their seconds"};
  headings.resize(result.costs.empty() ? 2 : 4);
  return table_of("Cost per component", headings,
                  largest_first(totals, [](const total& each) { return each.objective; }),
                  [&](const total& each) {
                    std::vector cells{each.name, formatted("%.7g", each.objective),
                                      formatted("%.0f", each.calls), formatted("%.3g", each.seconds)};
                    cells.resize(headings.size());
                    return cells;
                  });
}

inline std::string times_of(const outcome& result) {
  if (result.seconds_in_calls == 0) return "";
  double in_calls = 0;
  for (const function_cost& each : result.costs) in_calls += each.seconds;
  return table_of("Where the time went", {"Function", "Calls", "Failures", "Seconds", "Per call"},
                  largest_first(result.costs, [](const function_cost& each) { return each.seconds; }),
                  [](const function_cost& each) {
                    const auto calls = static_cast<double>(each.calls + each.jacobian_calls);
                    return std::vector{each.name, formatted("%.0f", calls), std::to_string(each.failures),
                                       formatted("%.3g", each.seconds),
                                       formatted("%.3g", each.seconds / std::max(calls, 1.0))};
                  }) +
         concatenate("<p>The solve took ", formatted("%.3g", result.seconds), " s. For ",
                     formatted("%.3g", result.seconds_in_calls),
                     " s of that, black boxes were running, on average ",
                     formatted("%.1f", std::max(1.0, in_calls / result.seconds_in_calls)), " at once.</p>");
}

/// A hundredth of a limit is that of its largest term, so that limits in any units can be compared.
inline std::string ranking_of(const outcome& result, const std::vector<parameter_cost>& parameters) {
  if (!result.converged() || result.method == "analysis") return "";
  const auto limits =
      largest_first(result.active_limits, [](const active_limit& each) { return each.rate * each.size; });
  const auto ranked = largest_first(
      parameters, [](const parameter_cost& each) { return each.rate ? *each.rate * each.value : 0; });
  return table_of("Active limits, costliest first", {"Limit", "Objective per unit relaxed", "Per 1%"}, limits,
                  [&](const active_limit& each) {
                    return std::vector{each.is_bound ? "the bound of " + result.variables[each.index].name
                                                     : result.constraints[each.index].name,
                                       formatted("%.5g", each.rate),
                                       formatted("%.3g", each.rate * each.size / 100)};
                  }) +
         (ranked.empty()
              ? ""
              : table_of("Parameters, costliest first",
                         {"Parameter", "Value", "Objective per unit", "Per 1%"}, ranked,
                         [](const parameter_cost& each) {
                           return std::vector{
                               each.name, formatted("%.7g", each.value),
                               each.rate ? formatted("%.5g", *each.rate) : "costly: see psi::sensitivity",
                               each.rate ? formatted("%.3g", *each.rate * each.value / 100) : ""};
                         }));
}

inline std::string margins_of(const outcome& result) {
  if (result.method != "analysis") return "";
  const std::vector<constraint_result> rows =
      descending(result.constraints, [](const constraint_result& row) { return row.value; });
  return table_of("Margins, least first", {"Constraint", "Margin"}, rows, [](const constraint_result& row) {
    return std::vector{row.name, formatted("%.7g", 0 - row.value)};
  });
}

/// `trajectories` is an SVG picture, or empty.
template <std::same_as<partition> Partition>
std::string html_of(const outcome& result, const Partition& whole, const std::string& trajectories,
                    const std::vector<parameter_cost>& parameters) {
  const std::string title =
      escaped_for_xml(concatenate(whole.instances[0].name, ": ", name_of(result.status)));
  const auto by_gap = largest_first(result.links, [](const constraint_result& link) { return link.value; });
  return concatenate(
      "<!DOCTYPE html>\n<html lang=en><meta charset=utf-8><meta name=viewport content='width=device-width'>"
      "<link rel=icon href='data:,'><title>",
      title, "</title><style>", report_style, "</style>\n<header class=", name_of(result.status), "><h1>",
      title, "</h1><p>", escaped_for_xml(result.message), "<p>Objective <b>",
      formatted("%.10g", result.objective), "</b>", result.method.empty() ? "" : " by ",
      escaped_for_xml(result.method), " after ", result.sweeps, " sweeps and ",
      std::to_string(result.evaluations), " evaluations. Scaled residuals: links ",
      formatted("%.1e", result.residuals.consistency), ", constraints ",
      formatted("%.1e", result.residuals.feasibility), ", optimality ",
      formatted("%.1e", result.residuals.optimality), ".</header>\n<h2>Partition</h2>", diagram_of(whole),
      dependence_matrix_of(whole), "\n<h2>Convergence</h2>", convergence_of(result.history),
      table_of("Links, widest gap first", {"Link", "Gap", "Multiplier"}, by_gap,
               [](const constraint_result& link) {
                 return std::vector{link.name, formatted("%.2e", link.value),
                                    formatted("%.7g", link.multiplier)};
               }),
      margins_of(result), ranking_of(result, parameters), accuracy_of(result), active_bounds_of(result),
      costs_of(result), times_of(result), trajectories.empty() ? "" : "<h2>Trajectories</h2>", trajectories,
      "</html>\n");
}

}  // namespace psi::detail
