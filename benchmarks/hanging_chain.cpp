// One component with 5,000 variables and with 50,000, beside Ipopt.

#include "models/hanging_chain.hpp"

#include <cmath>
#include <cstddef>
#include <cstdio>
#include <string>
#include <utility>

#include <psi/psi.hpp>

#include "comparison.hpp"
#include "ipopt_peer.hpp"

namespace {

ipopt_peer for_ipopt(const hanging::Chain& chain) {
  ipopt_peer peer;
  const auto add = [&](const psi::intvar& x) { return peer.add_variable(x.lower, x.upper, x.value); };
  const auto links = static_cast<double>(chain.x.size() - 1);
  const double link = chain.length.value / links;
  int x = add(chain.x[0]);
  int y = add(chain.y[0]);
  for (std::size_t k = 1; k < chain.x.size(); ++k) {
    const int next_x = add(chain.x[k]);
    const int next_y = add(chain.y[k]);
    const int row = peer.add_row(false);
    const auto half = [=](auto a, auto b) { return pow(a - b, 2) / (link * link) - 0.5; };
    peer.add_term(row, half, std::exchange(x, next_x), next_x);
    peer.add_term(row, half, y, next_y);
    peer.add_term(
        ipopt_peer::objective, [=](auto a, auto b) { return (a + b) / (2 * links); },
        std::exchange(y, next_y), next_y);
  }
  return peer;
}

void solve(int links) {
  const psi::outcome result = psi::solve(hanging::with_links(links));
  verify(result.converged() && std::abs(result.objective - hanging::mean_height) < 1e-5, result.message);
}

}  // namespace

int main(int argc, char** argv) {
  const double idle = peak_bytes([] { psi::solve(hanging::with_links(100)); });
  const double small = peak_bytes([] { solve(2'500); }) - idle;
  const double large = peak_bytes([] { solve(25'000); }) - idle;
  std::printf("memory: %.1f MB and %.1f MB, ratio %.3g\n", small / 1e6, large / 1e6, large / small);
  comparison times;
  times.repetitions = 3;
  times.add("5,000 variables", [] { solve(2'500); });
  times.add("50,000 variables", [] { solve(25'000); });
  times.add_timed("Ipopt", [peer = for_ipopt(hanging::with_links(2'500))]() mutable {
    const ipopt_peer::answer found = peer.solve(1e-6, true);
    verify(found.solved && std::abs(found.objective - hanging::mean_height) < 1e-4, "Ipopt");
    return found.seconds;
  });
  times.run(argc, argv);
  times.print_ratio("5,000 variables", "Ipopt");
  times.print_ratio("50,000 variables", "5,000 variables");
}
