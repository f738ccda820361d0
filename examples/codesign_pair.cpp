// examples/run codesign_pair [FILE.csv | FILE.svg]: the two subsystems of Liu, Azarm and Chopra, with equal
// and with unequal weights. The file gets the trajectories for equal weights.

#include "codesign_example.hpp"
#include "models/codesign.hpp"

int main(int argc, char** argv) {
  arguments given(argc, argv, 1);
  if (const int code = run_codesign(plants::Pair{}, 1, given, given.word(0)); code != 0) return code;
  std::cout << "\nWith the control weights 0.8 and 0.3:\n";
  given.report.clear();
  return run_codesign(plants::unequal_pair(), 1, given, "");
}
