#pragma once

#include <algorithm>
#include <array>
#include <fstream>
#include <iostream>
#include <string>

#include <psi/codesign.hpp>
#include <psi/report.hpp>

#include "example.hpp"

/// Solves a co-design, and unless a strategy is named, by the others for comparison. Returns the exit code.
template <psi::model Design>
int run_codesign(const Design& design, double horizon, const arguments& given, const std::string& file) try {
  const std::array<std::string, 4> names{"decentralised", "centralised", "sequential", "control_only"};
  const auto chosen = given.method.empty() ? 0 : std::ranges::find(names, given.method) - names.begin();
  if (chosen == 4)
    throw std::invalid_argument("There is no strategy named '" + given.method + "'; see --help.");
  if (!(file.empty() || file.ends_with(".csv") || file.ends_with(".svg")))
    throw std::invalid_argument("The file for the trajectories must end in .csv or .svg.");
  psi::codesign options{
      .horizon = horizon, .tolerance = 1e-7, .strategy = static_cast<psi::strategy>(chosen)};
  const psi::codesign_result<Design> result = psi::solve(design, options, given.watch());
  std::cout << result;
  bool converged = result.converged();
  for (const psi::strategy other : {psi::strategy::centralised, psi::strategy::sequential}) {
    if (!given.method.empty() || (other == psi::strategy::centralised && result.subsystems.size() > 20))
      continue;
    options.strategy = other;
    const psi::outcome compared = psi::solve(design, options);
    std::cout.precision(10);
    std::cout << names[static_cast<int>(other)] << ": " << compared.objective << ", " << compared.status
              << '\n';
    converged = converged && compared.converged();
  }
  if (!given.report.empty()) psi::write_report(result, given.report);
  if (!file.empty() &&
      !(std::ofstream(file) << (file.ends_with(".csv") ? psi::to_csv(result) : psi::to_svg(result))
                            << std::flush))
    throw std::runtime_error("Cannot write " + file + ".");
  return converged ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
