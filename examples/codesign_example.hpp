#pragma once

#include <algorithm>
#include <fstream>
#include <iostream>
#include <span>
#include <string>

#include <psi/codesign.hpp>

#include "example.hpp"

/// Solves a co-design, and then for comparison by the other strategies. Returns the exit code.
template <psi::model Design>
int run_codesign(const Design& design, double horizon, bool also_centralised, std::span<char*> files) {
  const std::string file = files.empty() ? "" : files[0];
  if (files.size() > 1 || !(file.empty() || file.ends_with(".csv") || file.ends_with(".svg"))) {
    std::cerr << "The last argument is the file for the trajectories, which ends in .csv or .svg.\n";
    return 2;
  }
  psi::codesign options{.horizon = horizon, .tolerance = 1e-7};
  const psi::codesign_result<Design> result = psi::solve(design, options);
  std::cout << result;
  bool converged = result.converged();
  for (const psi::strategy other : {psi::strategy::centralised, psi::strategy::sequential}) {
    if (other == psi::strategy::centralised && !also_centralised) continue;
    options.strategy = other;
    const psi::outcome compared = psi::solve(design, options);
    std::cout.precision(10);
    std::cout << (other == psi::strategy::centralised ? "centralised: " : "sequential: ")
              << compared.objective << ", " << compared.status << '\n';
    converged = converged && compared.converged();
  }
  if (!file.empty() &&
      !(std::ofstream(file) << (file.ends_with(".csv") ? psi::to_csv(result) : psi::detail::svg_of(result))
                            << std::flush)) {
    std::cerr << "Cannot write " << file << ".\n";
    return 2;
  }
  return converged ? 0 : 1;
}
