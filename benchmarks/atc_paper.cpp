// Section 4 of Tosserams et al. (2006): QP, AL and AL-AD on its four examples at its four tolerances. The
// costs are counts, so they do not depend on the machine. Prints a Markdown table; an argument names an SVG
// file for the plot.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <fstream>
#include <map>
#include <string>
#include <vector>

#include <psi/psi.hpp>
#include <psi/report/plot.hpp>

#include "geo14_by_hand.hpp"
#include "models/geometric_hierarchy.hpp"
#include "models/three_beam.hpp"

namespace {

/// By the name that the copies share: the optimum, and the unit in which the paper measures the error.
using optimum = std::map<std::string, std::array<double, 2>>;

constexpr std::array variants{psi::atc_variant::quadratic_penalty, psi::atc_variant::method_of_multipliers,
                              psi::atc_variant::alternating_directions};
constexpr std::array variant_names{"QP", "AL", "AL-AD"};

/// Eq. 17, over all copies.
double error_of(const psi::outcome& result, const optimum& best) {
  double largest = 0;
  for (const auto& [path, value, lower, upper] : result.variables) {
    const auto found = best.find(path.substr(path.find('.') + 1));
    if (found != best.end())
      largest = std::max(largest, std::abs(value - found->second[0]) / found->second[1]);
  }
  return largest;
}

/// The evaluations of the cheapest AL-AD run that is at least as accurate, at tolerances in half decades.
template <class Design>
double cost_of_error(const Design& design, const optimum& best, double error) {
  double least = NAN;
  for (int halves = 2; halves <= 20; ++halves) {
    const auto result = psi::solve(design, psi::atc::paper(variants[2], std::pow(10, -0.5 * halves)));
    if (error_of(result, best) <= error) least = std::fmin(least, static_cast<double>(result.evaluations));
  }
  return least;
}

template <class Design>
psi::detail::chart study(const std::string& title, const Design& design, const optimum& best) {
  psi::detail::chart drawn{title, "error", "evaluations", true, true, {}};
  for (const char* name : variant_names) drawn.curves.push_back({name, {}});
  for (const int digits : {2, 3, 4, 5}) {
    std::printf("| %s | 1e-%d |", digits == 2 ? title.c_str() : "", digits);
    for (int k = 0; k < 3; ++k) {
      psi::atc options = psi::atc::paper(variants[k], std::pow(10, -digits));
      options.max_sweeps = 1'000'000;
      const auto result = psi::solve(design, options);
      drawn.curves[k].points.push_back({error_of(result, best), static_cast<double>(result.evaluations)});
      std::printf(" %.1e / %ld / %d |", error_of(result, best), static_cast<long>(result.evaluations),
                  result.sweeps);
    }
    const auto [error, evaluations] = drawn.curves[0].points.back();
    std::printf(" %.1f |\n", evaluations / cost_of_error(design, best, error));
  }
  return drawn;
}

}  // namespace

int main(int argc, char** argv) {
  geometric::Geo7 geo7;
  for (double* start : {&geo7.A.z1.value, &geo7.A.z3.value, &geo7.A.z4.value, &geo7.A.z5.value,
                        &geo7.B.z2.value, &geo7.B.z5.value, &geo7.B.z6.value, &geo7.B.z7.value}) {
    *start = 3;
  }
  const optimum best7{{"z1", {2.149139864, 1}}, {"z2", {2.075909699, 1}}, {"z3", {1.316074013, 1}},
                      {"z4", {0.759835686, 1}}, {"z5", {1.074569932, 1}}, {"z6", {1, 1}},
                      {"z7", {1.467889825, 1}}};
  optimum best14;
  for (int i = 0; i < 14; ++i) best14[psi::detail::concatenate("z", i + 1)] = {by_hand::optimum[i], 1};
  const optimum best_beams{{"d1", {0.03462396168, 1e-2}},
                           {"d2", {0.03479461894, 1e-2}},
                           {"d3", {0.02938943521, 1e-2}},
                           {"dr1", {0.004555768624, 1e-3}},
                           {"dr2", {0.002787915967, 1e-3}}};

  std::printf("| Example | τ | QP | AL | AL-AD | QP ÷ AL-AD |\n|---|---|---|---|---|---|\n");
  const std::vector charts{
      study("1: geo7", geo7, best7), study("2: geo14", geometric::FiveElements{}, best14),
      study("3: attainable", geometric::attainable(), {{"z1", {2.9, 1}}, {"z2", {3.1, 1}}}),
      study("4: three beams", three_beam::ThreeBeam{}, best_beams)};
  if (argc > 1) std::ofstream(argv[1]) << psi::detail::svg_of(charts, 2);
}
