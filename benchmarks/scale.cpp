// The mast and the motor family from 1,000 to 100,000 components: beside Ipopt on the undivided sparse
// problem, and on two threads.

#include <cmath>
#include <cstdio>
#include <string>
#include <utility>

#include <psi/threads.hpp>

#include "comparison.hpp"
#include "ipopt_peer.hpp"
#include "models/chain.hpp"
#include "models/family.hpp"

namespace {

int add(ipopt_peer& peer, const auto& x) { return peer.add_variable(x.lower, x.upper, x.value); }

ipopt_peer undivided(const chain::Mast& mast) {
  ipopt_peer peer;
  for (int bottom = add(peer, mast.m[0].bottom); const chain::Segment& each : mast.m) {
    const int top = add(peer, each.top);
    const int diameter = add(peer, each.diameter);
    const int wall = add(peer, each.wall);
    const int rib = add(peer, each.rib);
    const double moment = each.moment.value;
    peer.add_term(ipopt_peer::objective, chain::cost, bottom, top, diameter, wall, rib);
    peer.add_term(
        peer.add_row(true), [](auto b, auto t, auto d) { return chain::middle(b, t) - d; }, bottom, top,
        diameter);
    peer.add_term(
        peer.add_row(false), [=](auto d, auto w) { return chain::stress(d, w, moment); }, diameter, wall);
    peer.add_term(peer.add_row(false), chain::buckling, diameter, wall, rib);
    bottom = top;
  }
  return peer;
}

ipopt_peer undivided(const family::Family& motors) {
  ipopt_peer peer;
  const int radius = add(peer, motors.platform.radius);
  const int slot = add(peer, motors.platform.slot);
  peer.add_term(peer.add_row(false), family::yoke, radius, slot);
  const int magnets = peer.add_row(false);
  const double allowance = motors.budget.value / static_cast<double>(motors.m.size());
  for (const family::Motor& each : motors.m) {
    const int length = add(peer, each.length);
    const int current = add(peer, each.current);
    const int magnet = add(peer, each.magnet);
    const double wanted = each.wanted.value;
    peer.add_term(ipopt_peer::objective, family::cost, radius, slot, length, current, magnet);
    peer.add_term(
        peer.add_row(false), [=](auto... x) { return family::torque(x..., wanted); }, radius, length, current,
        magnet);
    peer.add_term(magnets, [=](auto own) { return own - allowance; }, magnet);
  }
  return peer;
}

/// Of ALC, which allocates nothing after its first sweeps.
template <class Make>
void print_memory(const std::string& name, Make make) {
  const double idle = peak_bytes([=] { psi::solve(make(1)); });
  for (const int n : {1'000, 10'000, 100'000})
    std::printf("%s %6d: %.0f bytes per component\n", name.c_str(), n,
                (peak_bytes([=] { psi::solve(make(n), psi::alc{.max_sweeps = 25}); }) - idle) / n);
}

template <class Make>
void add_times(comparison& times, const std::string& name, Make make) {
  const psi::automatic on_two{.execution = psi::threads{2}};
  for (const int n : {1'000, 10'000, 100'000}) {
    times.add(name + " " + std::to_string(n), [=, design = make(n), told = false]() mutable {
      const psi::outcome result = psi::solve(design);
      verify(result.converged(), name);
      if (!std::exchange(told, true))
        std::printf("%s %6d: %d sweeps, objective %.10g\n", name.c_str(), n, result.sweeps, result.objective);
    });
  }
  for (const int n : {1'000, 10'000}) {
    times.add(name + " " + std::to_string(n) + ", dsqp", [=, design = make(n)] {
      verify(psi::solve(design, psi::dsqp{}).converged(), name + " by dsqp");
    });
  }
  std::printf("%s     20: Ipopt finds %.10g\n", name.c_str(),
              undivided(make(20)).solve(1e-10, true).objective);
  const double best = psi::solve(make(10'000)).objective;
  verify(psi::solve(make(10'000), on_two).objective == best, name + " on two threads");
  times.add(name + " 10000, two threads", [=, design = make(10'000)] { psi::solve(design, on_two); });
  for (const int threads : {1, 2}) {
    times.add(name + " 10000, ALC on " + std::to_string(threads), [=, design = make(10'000)] {
      verify(psi::solve(design, psi::alc{.execution = psi::threads{threads}}).converged(), name + " by ALC");
    });
  }
  times.add_timed(name + " 10000, Ipopt", [=, peer = undivided(make(10'000))]() mutable {
    const ipopt_peer::answer found = peer.solve(1e-6, true);
    verify(found.solved && std::abs(found.objective / best - 1) < 1e-6,
           "Ipopt, which found " + std::to_string(found.objective));
    return found.seconds;
  });
}

}  // namespace

int main(int argc, char** argv) {
  print_memory("mast", chain::with_segments);
  print_memory("family", family::with_motors);
  comparison times;
  times.repetitions = 5;
  add_times(times, "mast", chain::with_segments);
  add_times(times, "family", family::with_motors);
  times.run(argc, argv);
  for (const std::string name : {"mast", "family"}) {
    times.print_ratio(name + " 10000", name + " 1000");
    times.print_ratio(name + " 100000", name + " 10000");
    times.print_ratio(name + " 10000, dsqp", name + " 1000, dsqp");
    times.print_ratio(name + " 10000, Ipopt", name + " 10000");
    times.print_ratio(name + " 10000", name + " 10000, two threads");
    times.print_ratio(name + " 10000, ALC on 1", name + " 10000, ALC on 2");
  }
}
