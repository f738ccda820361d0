// A thermo-elastic fin of N elements: two disciplines with state, solved along with the design by FAIPA_MDO.

#include "models/fin.hpp"

#include "example.hpp"

int main(int argc, char** argv) {
  const arguments given(argc, argv, 1);
  return run_example(fin::with_elements(given.count(200)), given, psi::faipa{.tolerance = 1e-8});
}
