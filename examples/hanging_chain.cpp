// One component with thousands of variables: hanging_chain [LINKS]

#include "models/hanging_chain.hpp"

#include "example.hpp"

int main(int argc, char** argv) {
  const arguments given(argc, argv, 1);
  return run_example(hanging::with_links(given.count(2500, 2)), given, psi::automatic{});
}
