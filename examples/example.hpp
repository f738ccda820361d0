#pragma once

#include <exception>
#include <iostream>

#include <psi/psi.hpp>

/// Solves a model, tightly enough for the ten digits that the summary prints, and returns the exit code.
template <psi::model Design>
int run_example(const Design& design, int argc, char** argv) {
  if (argc > 1) {
    std::cerr << "This example takes no arguments, but got '" << argv[1] << "'.\n";
    return 2;
  }
  try {
    const psi::result<Design> result = psi::solve(design, psi::alc{.tolerance = 1e-10});
    std::cout << result;
    return result.converged() ? 0 : 1;
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 2;
  }
}
