// Three beams and two rods: a nonconvex structure in SI units.

#include "models/three_beam.hpp"

#include "example.hpp"

int main(int argc, char** argv) { return run_example(three_beam::ThreeBeam{}, {argc, argv}); }
