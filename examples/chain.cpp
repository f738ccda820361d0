// examples/run chain [N]: a mast of N segments.

#include "models/chain.hpp"

#include "example.hpp"

int main(int argc, char** argv) {
  return run_example(chain::with_segments(count_from(argc, argv, 20)), 1, argv, psi::alc{});
}
