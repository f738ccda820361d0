// The 14-variable geometric programme in two levels, each half with a method of its own.

#include "models/geometric_nested.hpp"

#include "example.hpp"

int main(int argc, char** argv) { return run_example(geometric::TwoLevels{}, {argc, argv}); }
