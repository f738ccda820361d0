// The 7-variable geometric programme: two components and one link.

#include "models/geometric.hpp"

#include "example.hpp"

int main(int argc, char** argv) { return run_example(geometric::Geo7{}, {argc, argv}); }
