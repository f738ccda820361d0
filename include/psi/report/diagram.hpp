#pragma once

/// A partition's diagram and dependence matrix, in HTML. The elements of a vector are shown as one.

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <psi/partition/partition.hpp>
#include <psi/report/plot.hpp>

namespace psi::detail {

/// Numbers the names in the order in which they first come, with every subscript made `*`.
class name_groups {
 public:
  std::vector<std::string> names;
  std::vector<int> sizes;

  int add(std::string_view name) {
    std::string general;
    for (bool inside = false; const char c : name) {
      inside = inside && c != ']';
      if (!inside) general += c;
      if (c == '[') general += '*';
      inside = inside || c == '[';
    }
    const auto [found, is_new] = numbers_.try_emplace(general, count(names));
    if (is_new) {
      names.push_back(general);
      sizes.push_back(0);
    }
    ++sizes[found->second];
    return found->second;
  }

  std::string label(int k) const { return sizes[k] > 1 ? concatenate(names[k], " ×", sizes[k]) : names[k]; }

 private:
  std::map<std::string, int> numbers_;
};

inline std::string left_out(int all, int most, std::string_view what) {
  return all > most ? concatenate("<p class=note>The first ", most, " of ", all, " ", what, ".</p>") : "";
}

/// Components on a ring, with the number of links between each pair.
inline std::string diagram_of(const partition& whole) {
  constexpr int most = 24;
  name_groups parts;
  std::vector<int> part(whole.instances.size(), none);
  for (const partition::variable& x : whole.variables) {
    if (part[x.instance] == none) part[x.instance] = parts.add(whole.path(x.instance));
  }
  std::map<std::pair<int, int>, int> links;
  for (const partition::link& each : whole.links)
    ++links[std::minmax(part[whole.variables[each.first].instance],
                        part[whole.variables[each.second].instance])];
  const int shown = std::min(count(parts.names), most);
  const double height = shown <= 2 ? 130 : std::max(260, 30 * shown);
  const auto place = [&](int k) {
    const double angle = 2 * std::numbers::pi * k / shown;
    return shown == 1 ? std::pair(440.0, 85.0)
                      : std::pair(440 - 300 * std::cos(angle),
                                  height / 2 + 20 - (height / 2 - 45) * std::sin(angle));
  };
  std::string svg = concatenate("<svg viewBox='0 0 880 ", height, "' font-size='13' text-anchor='middle'>");
  for (const auto& [ends, number] : links) {
    if (ends.second >= shown) continue;
    const auto [x, y] = place(ends.first);
    const auto [u, v] = place(ends.second);
    const bool loops = ends.first == ends.second;
    svg += concatenate("<path fill='none' stroke='#789' stroke-width='1.5' d='M", x, " ", y,
                       loops ? "c-70 -65 70 -65 0 0" : concatenate("L", u, " ", v), "'/>",
                       svg_text(0.58 * x + 0.42 * u, 0.58 * y + 0.42 * v - (loops ? 54 : 5), "class='count'",
                                concatenate(number, number == 1 ? " link" : " links")));
  }
  for (int k = 0; k < shown; ++k) {
    const auto [x, y] = place(k);
    const double width = 24 + 8 * count(parts.label(k));
    svg += concatenate("<rect rx='5' height='28' fill='#e3eef7' stroke='#0072b2' width='", width, "' x='",
                       x - width / 2, "' y='", y - 14, "'/>", svg_text(x, y + 4, "", parts.label(k)));
  }
  return svg + "</svg>" + left_out(count(parts.names), most, "components");
}

inline std::string dependence_matrix_of(const partition& whole) {
  constexpr int most = 72;
  name_groups variables;
  name_groups functions;
  std::vector<int> column;
  for (const partition::variable& x : whole.variables) column.push_back(variables.add(whole.path(x)));
  std::map<std::pair<int, int>, const char*> marks;
  for (const partition::function& f : whole.functions) {
    const int row = functions.add(whole.path(f));
    for (const int i : whole.arguments_of(f)) marks[{row, column[i]}] = "<td class=in>●";
    for (const int i : whole.outputs_of(f)) marks[{row, column[i]}] = "<td class=out>○";
  }
  const int columns = std::min(count(variables.names), most);
  std::string html = "<div class=wide><table class=matrix><tr><th>";
  for (int k = 0; k < columns; ++k)
    html += concatenate("<th><span>", escaped_for_xml(variables.names[k]), "</span>");
  for (int row = 0; row < std::min(count(functions.names), most); ++row) {
    html += concatenate("\n<tr><th>", escaped_for_xml(functions.label(row)));
    for (int k = 0; k < columns; ++k) html += marks.contains({row, k}) ? marks[{row, k}] : "<td>";
  }
  return html + "</table></div><p class=note>● an argument, ○ an output.</p>" +
         left_out(count(functions.names), most, "functions") +
         left_out(count(variables.names), most, "variables");
}

}  // namespace psi::detail
