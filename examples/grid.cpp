// AC optimal power flow on a MATPOWER file, or on a small grid of its own: grid [FILE]

#include <exception>
#include <iostream>

#include "example.hpp"
#include "models/four_buses.hpp"
#include "support/matpower.hpp"

int main(int argc, char** argv) {
  const arguments given(argc, argv, 1);
  try {
    const grid::Grid design = given.word(0).empty() ? matpower::read(grid::four_buses, "the small grid")
                                                    : matpower::read_file(given.word(0));
    return run_example(design, given, psi::automatic{});
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 2;
  }
}
