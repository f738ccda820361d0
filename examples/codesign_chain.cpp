// examples/run codesign_chain [N [FILE.csv | FILE.svg]]: N masses on springs, each with its own controller.

#include "codesign_example.hpp"
#include "models/codesign.hpp"

int main(int argc, char** argv) {
  const int masses = count_from(std::min(argc, 2), argv, 5);
  return run_codesign(plants::chain_of(masses), 5, masses <= 20, {argv + std::min(argc, 2), argv + argc});
}
