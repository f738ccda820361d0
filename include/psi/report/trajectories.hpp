#pragma once

/// A co-design's trajectories as CSV and as a picture.

#include <algorithm>
#include <cstddef>
#include <ostream>
#include <string>
#include <utility>
#include <vector>

#include <psi/problem/codesign_result.hpp>
#include <psi/report/plot.hpp>
#include <psi/report/summary.hpp>

namespace psi {

/// A chart for each of the first four states and two controls, with a curve for each of the first six
/// subsystems.
inline std::string to_svg(const codesign_outcome& result) {
  using detail::chart;
  using detail::curve;
  std::vector<chart> charts;
  const auto draw = [&](const char* name, std::vector<double> snapshot::* numbers, int entry) {
    chart drawn{detail::concatenate(name, "[", entry, "]"), "time", "", false, false, {}};
    for (const trajectory& each : result.subsystems) {
      if (drawn.curves.size() == 6 || entry >= static_cast<int>((each.at[0].*numbers).size())) continue;
      curve& line = drawn.curves.emplace_back(curve{each.name, {}});
      for (std::size_t k = 0; k < each.at.size(); k += 1 + each.at.size() / 500)
        line.points.push_back({result.times[k], (each.at[k].*numbers)[entry]});
    }
    if (!drawn.curves.empty()) charts.push_back(std::move(drawn));
  };
  for (const int entry : {0, 1, 2, 3}) draw("state", &snapshot::state, entry);
  for (const int entry : {0, 1}) draw("control", &snapshot::control, entry);
  draw("gain", &snapshot::gain, 0);
  return detail::svg_of(charts, 2);
}

/// A row for each time, and a column for each number of each subsystem's snapshots.
inline std::string to_csv(const codesign_outcome& result) {
  const auto line = [&](std::string text, std::size_t k, auto cell) {
    for (const trajectory& each : result.subsystems) {
      const snapshot& now = each.at[k];
      for (const auto& [name, numbers] :
           {std::pair("state", &now.state), std::pair("control", &now.control),
            std::pair("feed_forward", &now.feed_forward), std::pair("gain", &now.gain)}) {
        for (std::size_t i = 0; i < numbers->size(); ++i)
          text.append(",").append(cell(each.name, name, i, (*numbers)[i]));
      }
    }
    return text.append("\n");
  };
  std::string csv =
      line("time", 0, [](const std::string& subsystem, const char* name, std::size_t i, double /*number*/) {
        const std::string text = detail::concatenate(subsystem, ".", name, "[", static_cast<int>(i), "]");
        return text.find_first_of(",\"=+-@\t\r\n") == std::string::npos ? text : detail::csv_text(text);
      });
  for (std::size_t k = 0; k < result.times.size(); ++k) {
    csv += line(
        detail::shortest(result.times[k]), k,
        [](const std::string&, const char*, std::size_t, double number) { return detail::shortest(number); });
  }
  return csv;
}

inline std::ostream& operator<<(std::ostream& out, const codesign_outcome& result) {
  return out << static_cast<const outcome&>(result)
             << "plant cost: " << detail::formatted("%#.10g", result.plant_cost)
             << ", control cost: " << detail::formatted("%#.10g", result.control_cost) << '\n';
}

}  // namespace psi
