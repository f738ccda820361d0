// The fin by FAIPA_MDO from 1,000 to 100,000 elements, beside the nested mode and Ipopt on the full sparse
// problem.

#include "models/fin.hpp"

#include <cmath>
#include <cstdio>
#include <string>

#include <psi/psi.hpp>

#include "comparison.hpp"
#include "ipopt_peer.hpp"

namespace {

/// Design, links and both states as variables; the states at the root are fixed ones.
ipopt_peer full_problem(int n) {
  ipopt_peer peer;
  for (int j = 0; j < 4; ++j) peer.add_variable(0.1, 5, 2);
  const int mean = peer.add_variable(-psi::inf, psi::inf, 0.5);
  const int trend = peer.add_variable(-psi::inf, psi::inf, 0);
  const int z3 = peer.add_variable(0, psi::inf, 1);
  const int t = peer.add_variable(1, 1, 1);
  for (int k = 1; k <= n; ++k) peer.add_variable(-psi::inf, psi::inf, 1 - 0.7 * k / n);
  const int w = peer.add_variable(0, 0, 0);
  for (int k = 1; k <= n; ++k) peer.add_variable(-psi::inf, psi::inf, 0);

  const int heat = peer.add_row(true) - 1;
  for (int k = 2; k <= 2 * n; ++k) peer.add_row(true);
  const int bar = heat + n;
  const int mean_row = peer.add_row(true);
  const int trend_row = peer.add_row(true);
  const int strain_row = peer.add_row(false);
  for (int k = 0; k <= n; ++k) {
    const double m = fin::weight(k, n);
    const double r = (k - 0.5) / n;
    const auto strain = [=](auto z1, auto z2, auto w0, auto w1) {
      return n * (w1 - w0) - 0.3 * (z1 + z2 * (2 * r - 1));
    };
    const auto loss = [=](double sign) {
      return [=](auto x1, auto x2, auto x3, auto x4, auto z, auto own) {
        return sign * fin::loss({x1, x2, x3, x4}, z, own, k, n);
      };
    };
    peer.add_term(ipopt_peer::objective, loss(-1), 0, 1, 2, 3, z3, t + k);
    peer.add_term(mean_row, [=](auto own) { return -m * own; }, t + k);
    peer.add_term(trend_row, [=](auto own) { return -3 * m * (2.0 * k / n - 1) * own; }, t + k);
    if (k == 0) continue;
    peer.add_term(heat + k, loss(1), 0, 1, 2, 3, z3, t + k);
    peer.add_term(
        ipopt_peer::objective, [=](auto... x) { return 1.5 / n * fin::section{x...}(r); }, 0, 1, 2, 3);
    peer.add_term(
        strain_row, [=](auto... v) { return (pow(strain(v...), 2) / 0.04 - 1) / n; }, mean, trend, w + k - 1,
        w + k);
    peer.add_term(bar + k, [=](auto) { return -0.4 * m - (k == n ? 0.1 : 0); }, w + k);
    for (int row = std::max(k - 1, 1); row <= k; ++row) {
      const double sign = row == k ? 1 : -1;
      peer.add_term(
          heat + row,
          [=](auto x1, auto x2, auto x3, auto x4, auto t0, auto t1) {
            return sign * n * fin::section{x1, x2, x3, x4}(r) * (t1 - t0) * (1 + (t1 + t0) / 4);
          },
          0, 1, 2, 3, t + k - 1, t + k);
      peer.add_term(
          bar + row,
          [=](auto x1, auto x2, auto x3, auto x4, auto... v) {
            return sign * fin::section{x1, x2, x3, x4}(r) * (strain(v...) + 10 * pow(strain(v...), 3));
          },
          0, 1, 2, 3, mean, trend, w + k - 1, w + k);
    }
  }
  peer.add_term(mean_row, [](auto z) { return z; }, mean);
  peer.add_term(trend_row, [](auto z) { return z; }, trend);
  peer.add_term(peer.add_row(true), [](auto z, auto tip) { return z - 0.5 - 4 * tip * tip; }, z3, w + n);
  peer.add_term(peer.add_row(false), [](auto tip) { return tip / 0.45 - 1; }, w + n);
  peer.add_term(peer.add_row(false), [](auto tip) { return tip / 0.5 - 1; }, t + n);
  return peer;
}

psi::outcome solve(int n, bool nested = false) {
  return psi::solve(fin::with_elements(n), psi::faipa{.nested = nested});
}

}  // namespace

int main(int argc, char** argv) {
  const double idle = peak_bytes([] { solve(1); });
  for (const int n : {1'000, 10'000, 100'000}) {
    std::printf("N = %6d: %.0f bytes per element\n", n, (peak_bytes([=] { solve(n); }) - idle) / n);
  }
  comparison times;
  times.repetitions = 3;
  for (const int n : {1'000, 10'000, 100'000}) {
    const psi::outcome result = solve(n);
    std::printf("N = %6d: %d iterations, objective %.10f\n", n, result.sweeps, result.objective);
    verify(result.converged(), "FAIPA_MDO");
    times.add("FAIPA_MDO " + std::to_string(n), [=] { solve(n); });
  }
  const double best = solve(10'000).objective;
  verify(std::abs(solve(10'000, true).objective - best) < 1e-7, "the nested mode");
  times.add("nested 10000", [] { solve(10'000, true); });
  ipopt_peer peer = full_problem(10'000);
  times.add_timed("Ipopt 10000", [&] {
    const ipopt_peer::answer found = peer.solve(1e-7, true);
    verify(found.solved && std::abs(found.objective - best) < 1e-7,
           "Ipopt, which found " + std::to_string(found.objective));
    return found.seconds;
  });
  times.run(argc, argv);
  times.print_ratio("FAIPA_MDO 10000", "FAIPA_MDO 1000");
  times.print_ratio("FAIPA_MDO 100000", "FAIPA_MDO 10000");
  times.print_ratio("FAIPA_MDO 10000", "nested 10000");
  times.print_ratio("FAIPA_MDO 10000", "Ipopt 10000");
}
