// A pressure vessel whose plates come in sixteenths of an inch.

#include "models/pressure_vessel.hpp"

#include "example.hpp"

int main(int argc, char** argv) {
  return run_example(pressure_vessel::Vessel{}, {argc, argv}, psi::automatic{});
}
