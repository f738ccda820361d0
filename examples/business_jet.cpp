// examples/run business_jet [SEED] [wide]: the supersonic business jet, in four coupled disciplines. Seed 0
// is the standard start.

#include "models/business_jet.hpp"

#include <cstdio>

#include "example.hpp"

int main(int argc, char** argv) {
  arguments given(argc, argv, 2);
  const bool wide = given.take("wide");
  const auto jet = business_jet::started(given.count(0, 0));
  return run_example(wide ? widened(jet) : jet, given, psi::automatic{}, [](const psi::outcome& result) {
    std::printf("range: %.2f nautical miles\n", result.objective);
  });
}
