// Sellar's problem: two analyses that feed each other.

#include "models/sellar.hpp"

#include "example.hpp"

int main(int argc, char** argv) { return run_example(sellar::Sellar{}, {argc, argv}); }
