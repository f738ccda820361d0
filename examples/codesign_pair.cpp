// examples/run codesign_pair [FILE.csv | FILE.svg]: the two subsystems of Liu, Azarm and Chopra, with equal
// and with unequal weights. The file gets the trajectories for equal weights.

#include "codesign_example.hpp"
#include "models/codesign.hpp"

int main(int argc, char** argv) {
  const int equal = run_codesign(plants::Pair{}, 1, true, {argv + 1, argv + argc});
  std::cout << "\nWith the control weights 0.8 and 0.3:\n";
  return std::max(equal, run_codesign(plants::unequal_pair(), 1, true, {}));
}
