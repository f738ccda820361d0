// The 14-variable geometric programme: four components in a ring.

#include "models/geometric.hpp"

#include "example.hpp"

int main(int argc, char** argv) { return run_example(geometric::Geo2c{}, {argc, argv}); }
