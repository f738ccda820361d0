// examples/run chain_threads [N]: the mast on all cores.

#include <psi/threads.hpp>

#include "example.hpp"
#include "models/chain.hpp"

int main(int argc, char** argv) {
  return run_example(chain::with_segments(count_from(argc, argv, 1000)), 1, argv,
                     psi::alc{.execution = psi::threads{}});
}
