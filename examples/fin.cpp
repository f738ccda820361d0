// A thermo-elastic fin of N elements: two disciplines with state, solved along with the design by FAIPA_MDO.

#include "models/fin.hpp"

#include "example.hpp"

int main(int argc, char** argv) {
  return run_example(fin::with_elements(count_from(argc, argv, 200)), 1, argv, psi::faipa{.tolerance = 1e-8});
}
