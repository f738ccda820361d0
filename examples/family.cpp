// examples/run family [N]: N motors on one platform, with one budget.

#include "models/family.hpp"

#include "example.hpp"

int main(int argc, char** argv) {
  const arguments given(argc, argv, 1);
  return run_example(family::with_motors(given.count(20)), given, psi::alc{});
}
