#include <algorithm>
#include <numeric>

#include <catch2/catch.hpp>

#include <psi/support/colouring.hpp>
#include <psi/support/compressed_lists.hpp>

#include "fixtures/sketch.hpp"

using namespace psi::detail;

TEST_CASE("the counting sort gives the order of a stable sort") {
  for (int seed = 0; seed < 20; ++seed) {
    support::random_numbers random(seed);
    std::vector<int> keys(random.below(50));
    for (int& key : keys) key = random.below(7);
    std::vector<int> expected(keys.size());
    std::iota(expected.begin(), expected.end(), 0);
    std::stable_sort(expected.begin(), expected.end(), [&](int a, int b) { return keys[a] < keys[b]; });
    CHECK(order_by(keys, 7) == expected);
  }
}

TEST_CASE("neighbours get different colours, and no node a colour above its degree") {
  for (int seed = 0; seed < 20; ++seed) {
    CAPTURE(seed);
    support::random_numbers random(seed);
    const int n = 1 + random.below(30);
    std::vector<std::vector<int>> neighbours(n);
    for (int edge = 0; edge < 2 * n; ++edge) {
      const int a = random.below(n);
      const int b = random.below(n);
      neighbours[a].push_back(b);
      neighbours[b].push_back(a);
    }
    const std::vector<int> colour = greedy_colouring(n, [&](int node, auto visit) {
      for (const int other : neighbours[node]) visit(other);
    });
    for (const int node : range{0, n}) {
      CHECK(colour[node] <= count(neighbours[node]));
      for (const int other : neighbours[node]) CHECK((other == node || colour[other] != colour[node]));
    }
  }
}
