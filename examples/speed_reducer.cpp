// The speed reducer: two instances of one type, parameters, and coupling objectives.

#include "models/speed_reducer.hpp"

#include "example.hpp"

int main(int argc, char** argv) { return run_example(speed_reducer::SpeedReducer{}, {argc, argv}); }
