// examples/run codesign_chain [N [FILE.csv | FILE.svg]]: N masses on springs, each with its own controller.

#include "codesign_example.hpp"
#include "models/codesign.hpp"

int main(int argc, char** argv) {
  const arguments given(argc, argv, 2);
  return run_codesign(plants::chain_of(given.count(5)), 5, given, given.word(1));
}
