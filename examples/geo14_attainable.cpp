// The five-element geometric programme with targets that can be met.

#include "models/geometric_hierarchy.hpp"

#include "example.hpp"

int main(int argc, char** argv) { return run_example(geometric::attainable(), {argc, argv}); }
