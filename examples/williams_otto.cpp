// The Williams-Otto plant: a reactor and a separation with a recycle between them, and their economics.

#include "models/williams_otto.hpp"

#include "example.hpp"

int main(int argc, char** argv) {
  return run_example(williams_otto::Plant{}, {argc, argv}, psi::automatic{});
}
