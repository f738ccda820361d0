#pragma once

/// Judges results without the library's own measures or derivatives.

#include <algorithm>
#include <cmath>
#include <map>
#include <string>
#include <vector>

#include <catch2/catch.hpp>

#include <psi/psi.hpp>

#include "support/sketch.hpp"

namespace support {

inline Approx near(double expected, double tolerance = 1e-5) {
  return Approx(expected).epsilon(tolerance).margin(tolerance);
}

/// The slope of a function to argument k, by a five-point formula, or a one-sided one at a bound.
inline double measured_slope(const sketch::function& f, std::vector<double> x, int k,
                             const sketch::variable& bounds, double size) {
  std::vector<double> unused(x.size());
  const double centre = x[k];
  const auto at = [&](double offset) {
    x[k] = centre + offset;
    return f.body(x.data(), unused.data());
  };
  const double h = 1e-5 * size;
  if (centre - 2 * h >= bounds.lower && centre + 2 * h <= bounds.upper)
    return (8 * (at(h) - at(-h)) - at(2 * h) + at(-2 * h)) / (12 * h);
  const double side = centre - 2 * h >= bounds.lower ? -h : h;
  return (4 * at(side) - 3 * at(0) - at(2 * side)) / (2 * side);
}

/// The largest KKT residual at the returned point with the returned multipliers. Variables are measured
/// against max(scale or 1, |x|), and slopes against the largest term of the Lagrangian's slope, or 1.
inline double kkt_residual(const psi::detail::problem& p, const psi::outcome& result) {
  const sketch model = sketch_of(p);
  const auto value = [&](int i) { return result.variables[i].value; };
  const auto size = [&](int i) {
    return std::max(std::abs(value(i)), model.variables[i].scale > 0 ? model.variables[i].scale : 1);
  };
  std::vector<double> slope(model.variables.size());
  double largest_term = 1;
  double primal = 0;
  std::vector<double> slackness{0};
  for (int next = 0; const auto& f : model.functions) {
    std::vector<double> x;
    for (const int i : f.arguments) x.push_back(value(i));
    const double multiplier = f.kind == function_kind::objective ? 1 : result.constraints[next++].multiplier;
    double unit = 1e-300;
    for (const int k : indices(x)) {
      const int i = f.arguments[k];
      const double partial = measured_slope(f, x, k, model.variables[i], size(i)) * size(i);
      slope[i] += multiplier * partial;
      unit = std::max(unit, std::abs(partial));
    }
    const double c = f.body(x.data(), std::vector<double>(x.size()).data());
    if (f.kind == function_kind::objective) largest_term = std::max(largest_term, unit);
    if (f.kind == function_kind::equality) primal = std::max(primal, std::abs(c) / unit);
    if (f.kind != function_kind::inequality) continue;
    primal = std::max(primal, c / unit);
    slackness.push_back(std::max(-multiplier * unit, -multiplier * c));
  }
  for (const int k : indices(model.links)) {
    const auto [first, second] = model.links[k];
    primal = std::max(primal, std::abs(value(first) - value(second)) / size(first));
    slope[first] += result.links[k].multiplier * size(first);
    slope[second] -= result.links[k].multiplier * size(second);
  }
  double dual = *std::max_element(slackness.begin(), slackness.end()) / largest_term;
  for (const int i : indices(slope)) {
    const auto& x = model.variables[i];
    primal = std::max({primal, (x.lower - value(i)) / size(i), (value(i) - x.upper) / size(i)});
    const double room = (slope[i] > 0 ? value(i) - x.lower : x.upper - value(i)) / size(i);
    dual = std::max(dual, std::min(room, std::abs(slope[i]) / largest_term));
  }
  return std::max(primal, dual);
}

/// Whether a result is converged. One that claims to be must pass the independent check.
inline bool truly_converged(const psi::detail::problem& p, const psi::outcome& result,
                            double tolerance = 1e-6) {
  INFO(result);
  if (result.converged()) CHECK(kkt_residual(p, result) <= 100 * tolerance);
  return result.converged();
}

/// A checked optimum, from SciPy's SLSQP and trust-constr refined by Newton's method.
struct reference {
  double objective;
  std::map<std::string, double> variables;    ///< By path, or by the name that all copies share.
  std::map<std::string, double> multipliers;  ///< The unique ones.
};

inline void require_optimum(const psi::detail::problem& p, const psi::outcome& result,
                            const reference& expected, double accuracy = 1e-5) {
  INFO(result);
  REQUIRE(truly_converged(p, result));
  CHECK(result.objective == near(expected.objective));
  for (const auto& [name, value] : expected.variables) {
    int copies = 0;
    for (const int i : indices(result.variables)) {
      const auto& x = result.variables[i];
      if (x.name != name && !x.name.ends_with("." + name)) continue;
      ++copies;
      INFO(x.name);
      CHECK(std::abs(x.value - value) <=
            accuracy * std::max(std::abs(value), p.variables[i].scale > 0 ? p.variables[i].scale : 1));
    }
    CHECK(copies > 0);
  }
  for (const auto& [name, value] : expected.multipliers) {
    INFO(name);
    CHECK(result.multiplier(name) == near(value));
  }
}

}  // namespace support
