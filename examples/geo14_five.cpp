// The 14-variable geometric programme in five elements on three levels.

#include "models/geometric_hierarchy.hpp"

#include "example.hpp"

int main(int argc, char** argv) { return run_example(geometric::FiveElements{}, {argc, argv}); }
