#pragma once

/// Line charts as SVG.

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <psi/support/message.hpp>

namespace psi::detail {

struct curve {
  std::string name;
  std::vector<std::array<double, 2>> points;
};

struct chart {
  std::string title, x_label, y_label;
  bool log_x, log_y;
  std::vector<curve> curves;
};

inline std::string escaped_for_xml(std::string_view text) {
  std::string safe;
  for (const char c : text) {
    constexpr std::string_view special = "&<>\"'";
    safe += special.find(c) == std::string_view::npos ? std::string(1, c)
                                                      : concatenate("&#", static_cast<int>(c), ";");
  }
  return safe;
}

/// Maps values to the fraction of an axis, whose ends are round numbers.
class axis {
 public:
  axis(const chart& of, int dimension) : logarithmic_(dimension == 0 ? of.log_x : of.log_y) {
    for (const curve& each : of.curves) {
      for (const std::array<double, 2>& point : each.points) {
        if (!shows(point[dimension])) continue;
        low_ = std::min(low_, warped(point[dimension]));
        high_ = std::max(high_, warped(point[dimension]));
      }
    }
    if (low_ > high_) low_ = high_ = 0;
    const double rough =
        std::max((high_ - low_) / 5, logarithmic_ ? 1 : std::max(1e-4 * std::abs(high_), 1e-300));
    const double decade = std::pow(10, std::floor(std::log10(rough)));
    step_ = decade * (rough <= decade ? 1 : rough <= 2 * decade ? 2 : rough <= 5 * decade ? 5 : 10);
    low_ = step_ * std::floor(low_ / step_);
    high_ = std::max(step_ * std::ceil(high_ / step_), low_ + step_);
  }

  bool shows(double value) const { return std::isfinite(warped(value)); }
  double fraction(double value) const { return (warped(value) - low_) / (high_ - low_); }
  int intervals() const { return static_cast<int>(std::lround((high_ - low_) / step_)); }

  std::string label(int tick) const {
    const double at = step_ * (std::round(low_ / step_) + tick);
    return logarithmic_ ? concatenate("1e", at) : concatenate(at);
  }

 private:
  double warped(double value) const { return logarithmic_ ? std::log10(value) : value; }

  bool logarithmic_;
  double low_ = std::numeric_limits<double>::infinity(), high_ = -low_, step_ = 1;
};

inline constexpr int chart_width = 440, chart_height = 290;

inline std::string svg_text(double x, double y, std::string_view style, std::string_view text) {
  return concatenate("<text x='", x, "' y='", y, "' ", style, ">", escaped_for_xml(text), "</text>");
}

inline std::string svg_of(const chart& drawn) {
  constexpr double left = 70;
  constexpr double top = 44;
  constexpr double width = chart_width - left - 20;
  constexpr double height = chart_height - top - 46;
  constexpr std::array colours{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"};
  const axis x(drawn, 0);
  const axis y(drawn, 1);
  std::string svg = svg_text(left, 16, "font-weight='bold'", drawn.title);
  for (int tick = 0; tick <= x.intervals(); ++tick) {
    const double at = left + width * tick / x.intervals();
    svg += concatenate("<path stroke='#ddd' d='M", at, " ", top, "v", height, "'/>",
                       svg_text(at, top + height + 16, "text-anchor='middle'", x.label(tick)));
  }
  for (int tick = 0; tick <= y.intervals(); ++tick) {
    const double at = top + height - height * tick / y.intervals();
    svg += concatenate("<path stroke='#ddd' d='M", left, " ", at, "h", width, "'/>",
                       svg_text(left - 6, at + 4, "text-anchor='end'", y.label(tick)));
  }
  svg += svg_text(left + width / 2, chart_height - 12, "text-anchor='middle'", drawn.x_label);
  svg += svg_text(-top - height / 2, 14, "text-anchor='middle' transform='rotate(-90)'", drawn.y_label);
  double legend = left;
  for (std::size_t k = 0; const curve& each : drawn.curves) {
    const char* colour = colours[k++ % colours.size()];
    std::string line;
    for (const auto& [u, v] : each.points) {
      if (!x.shows(u) || !y.shows(v)) continue;
      const double across = std::round(10 * (left + width * x.fraction(u))) / 10;
      const double down = std::round(10 * (top + height * (1 - y.fraction(v)))) / 10;
      line += concatenate(across, ",", down, " ");
      if (each.points.size() <= 30)
        svg += concatenate("<circle r='2.5' cx='", across, "' cy='", down, "' fill='", colour, "'/>");
    }
    svg += concatenate("<polyline fill='none' stroke-width='1.5' stroke='", colour, "' points='", line, "'/>",
                       svg_text(legend, 34, concatenate("fill='", colour, "'"), each.name), "\n");
    legend += 14 + 7 * static_cast<double>(each.name.size());
  }
  return svg;
}

/// A whole picture, with the charts in a grid.
inline std::string svg_of(std::span<const chart> charts, int columns) {
  const int width = columns * chart_width;
  const int height = (static_cast<int>(charts.size()) + columns - 1) / columns * chart_height;
  std::string svg = concatenate(
      "<svg xmlns='http://www.w3.org/2000/svg' width='", width, "' height='", height, "' viewBox='0 0 ",
      width, " ", height,
      "' font-family='sans-serif' font-size='12'><rect width='100%' height='100%' fill='white'/>\n");
  for (int k = 0; const chart& each : charts) {
    svg += concatenate("<g transform='translate(", k % columns * chart_width, " ", k / columns * chart_height,
                       ")'>", svg_of(each), "</g>\n");
    ++k;
  }
  return svg + "</svg>\n";
}

}  // namespace psi::detail
