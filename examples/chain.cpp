// examples/run chain [N]: a mast of N segments.

#include "models/chain.hpp"

#include "example.hpp"

int main(int argc, char** argv) {
  const arguments given(argc, argv, 1);
  return run_example(chain::with_segments(given.count(20)), given, psi::alc{});
}
