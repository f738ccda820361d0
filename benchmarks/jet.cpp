// The rounds and calls that the business jet takes from seeds 0 to 9, as a Markdown table.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <string>
#include <vector>

#include <psi/psi.hpp>

#include "models/business_jet.hpp"

namespace {

std::string median_and_most(std::vector<std::int64_t> all) {
  std::ranges::sort(all);
  if (all.empty() || all.back() == 0) return "";
  return std::to_string((all[(all.size() - 1) / 2] + all[all.size() / 2]) / 2) + " / " +
         std::to_string(all.back());
}

template <bool BlackBox = false, class Method>
void print_row(const char* name, const Method& method, bool wide = false) {
  std::vector<std::int64_t> sweeps;
  std::vector<std::int64_t> calls;
  std::vector<std::int64_t> exchanges;
  for (int seed = 0; seed < 10; ++seed) {
    const auto jet = business_jet::started<BlackBox>(seed);
    const psi::outcome result = psi::solve(wide ? widened(jet) : jet, method);
    if (!result.converged() || std::abs(result.objective / (wide ? 5756.09 : 3963.38) - 1) > 1e-5) continue;
    std::int64_t paid = BlackBox ? 0 : result.evaluations;
    for (const psi::function_cost& each : result.costs) paid += each.calls;
    sweeps.push_back(result.sweeps);
    calls.push_back(paid);
    exchanges.push_back(result.exchanges);
  }
  std::printf("| %s | %zu | %s | %s | %s |\n", name, calls.size(), median_and_most(sweeps).c_str(),
              median_and_most(calls).c_str(), median_and_most(exchanges).c_str());
}

}  // namespace

int main() {
  std::printf("| Method | Solved | Sweeps | Calls | Exchanges |\n|---|---|---|---|---|\n");
  print_row("The default", psi::automatic{});
  print_row<true>("The default, on black boxes", psi::automatic{});
  print_row("`dsqp`", psi::dsqp{});
  print_row("`dsqp{.exchange = true}`", psi::dsqp{.exchange = true});
  print_row("`all_in_one`", psi::all_in_one{});
  print_row("`alc`", psi::alc{});
  print_row("The default, on the wide jet", psi::automatic{}, true);
  print_row("`dsqp`, on the wide jet", psi::dsqp{}, true);
}
