// examples/run chain_threads [N]: the mast on all cores.

#include <psi/threads.hpp>

#include "example.hpp"
#include "models/chain.hpp"

int main(int argc, char** argv) {
  const arguments given(argc, argv, 1);
  return run_example(chain::with_segments(given.count(1000)), given, psi::alc{.execution = psi::threads{}});
}
