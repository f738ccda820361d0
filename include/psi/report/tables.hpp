#pragma once

/// Results as CSV, and a run's progress as lines of text.

#include <cmath>
#include <functional>
#include <ostream>
#include <string>
#include <vector>

#include <psi/options/watch.hpp>
#include <psi/report/summary.hpp>

namespace psi {

/// A row for each variable, link and constraint. Names are quoted, as some have commas.
inline std::string to_csv(const outcome& result) {
  using detail::shortest;
  std::string csv = "kind,name,value,multiplier,error,size\n";
  for (const variable_result& x : result.variables)
    csv += detail::concatenate("variable,", detail::csv_text(x.name), ",", shortest(x.value), ",,",
                               std::isnan(x.error) ? "" : shortest(x.error), ",", shortest(x.size), "\n");
  for (const auto* rows : {&result.links, &result.constraints}) {
    for (const constraint_result& row : *rows) {
      csv +=
          detail::concatenate(rows == &result.links ? "link" : "constraint", ",", detail::csv_text(row.name),
                              ",", shortest(row.value), ",", shortest(row.multiplier), ",,\n");
    }
  }
  return csv;
}

inline std::string to_csv(const std::vector<sweep_record>& history) {
  using detail::shortest;
  std::string csv = "sweep,objective,consistency,feasibility,optimality,evaluations\n";
  for (int sweep = 0; const sweep_record& each : history) {
    csv +=
        detail::concatenate(++sweep, ",", shortest(each.objective), ",", shortest(each.residuals.consistency),
                            ",", shortest(each.residuals.feasibility), ",",
                            shortest(each.residuals.optimality), ",", std::to_string(each.evaluations), "\n");
  }
  return csv;
}

/// An observer that prints plain lines, so that they suit a terminal and a log alike. It shows the first ten
/// sweeps, then every tenth, hundredth and so on, and any that comes a second after the last one shown. While
/// black boxes run, it shows their calls once a second.
inline std::function<bool(const progress&)> show_progress(std::ostream& out) {
  return detail::call_observer{[&out, shown = 0.0](const progress& now) mutable {
    if (now.within_sweep) {
      if (now.seconds < shown + 1) return true;
      shown = now.seconds;
      out << detail::formatted("%16.1f  calls: ", now.seconds) + std::to_string(now.calls_done) + " done, " +
                 std::to_string(now.calls_running) + " running\n"
          << std::flush;
      return true;
    }
    if (now.sweep == 1) out << " sweep   seconds         objective    links  constr.  optimal.  worst link\n";
    int stride = 1;
    while (stride <= now.sweep / 10) stride *= 10;
    if (now.sweep % stride != 0 && now.seconds < shown + 1) return true;
    shown = now.seconds;
    using detail::formatted;
    out << formatted("%6.0f", now.sweep) + formatted(" %9.1f", now.seconds) +
               formatted(" %17.10g", now.objective) + formatted(" %8.1e", now.residuals.consistency) +
               formatted(" %8.1e", now.residuals.feasibility) +
               formatted(" %9.1e  ", now.residuals.optimality)
        << now.worst_link << '\n'
        << std::flush;
    return true;
  }};
}

}  // namespace psi
