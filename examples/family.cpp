// examples/run family [N]: N motors on one platform, with one budget.

#include "models/family.hpp"

#include "example.hpp"

int main(int argc, char** argv) {
  return run_example(family::with_motors(count_from(argc, argv, 20)), 1, argv, psi::alc{});
}
