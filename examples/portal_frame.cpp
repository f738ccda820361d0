// The portal frame: a frame analysis in Eigen and 24 links. Its data are the project's own.

#include "models/portal_frame.hpp"

#include "example.hpp"

int main(int argc, char** argv) { return run_example(portal_frame::Portal{}, {argc, argv}); }
