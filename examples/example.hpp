#pragma once

#include <charconv>
#include <cstdlib>
#include <exception>
#include <iostream>
#include <string_view>

#include <psi/psi.hpp>

/// The count that is an example's one argument.
inline int count_from(int argc, char** argv, int otherwise) {
  if (argc < 2) return otherwise;
  const std::string_view text = argv[1];
  int count = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), count);
  if (argc > 2 || error != std::errc() || end != text.data() + text.size() || count < 1 ||
      count > 10'000'000) {
    std::cerr << "This example takes one argument, a whole number from 1 to 10,000,000.\n";
    std::exit(2);
  }
  return count;
}

/// Solves a model, by default tightly enough for the ten digits that the summary prints, and returns the exit
/// code.
template <psi::model Design, psi::method Method = psi::alc>
int run_example(const Design& design, int argc, char** argv, const Method& method = {.tolerance = 1e-10}) {
  if (argc > 1) {
    std::cerr << "This example takes no arguments, but got '" << argv[1] << "'.\n";
    return 2;
  }
  try {
    const psi::result<Design> result = psi::solve(design, method);
    std::cout << result;
    return result.converged() ? 0 : 1;
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 2;
  }
}
