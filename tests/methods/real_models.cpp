// The jet's optima come from SciPy's SLSQP on the converged analysis, and the plant's is Biegler's.

#include <catch2/catch.hpp>

#include "fixtures/catalogue.hpp"
#include "models/business_jet.hpp"
#include "models/williams_otto.hpp"

using namespace support;
using Catch::Contains;

namespace {

template <bool BlackBox = false>
std::vector<psi::outcome> from_ten_starts(const auto& method, bool wide = false) {
  std::vector<psi::outcome> results;
  for (int seed = 0; seed < 10; ++seed) {
    const auto jet = business_jet::started<BlackBox>(seed);
    const psi::outcome& result = results.emplace_back(psi::solve(wide ? widened(jet) : jet, method));
    INFO("seed " << seed << '\n' << result);
    CHECK(result.converged());
    CHECK(result.objective == Approx(wide ? 5756.09 : 3963.38).epsilon(1e-5));
  }
  return results;
}

}  // namespace

TEST_CASE("the jet takes few rounds and calls") {
  for (const auto& result : from_ten_starts(psi::dsqp{})) {
    CHECK(result.sweeps <= 30);
    CHECK(result.evaluations <= 200);
  }
  for (const auto& result : from_ten_starts(psi::dsqp{.exchange = true})) {
    CHECK(result.sweeps <= 30);
    CHECK((result.exchanges > 0 && result.exchanges <= 2500));
  }
  for (const auto& result : from_ten_starts(psi::automatic{})) CHECK(result.evaluations <= 300);
  for (const auto& result : from_ten_starts(psi::all_in_one{})) CHECK(result.evaluations <= 400);
}

TEST_CASE("the jet of black boxes takes few calls") {
  std::vector<std::int64_t> calls;
  for (const auto& result : from_ten_starts<true>(psi::automatic{})) {
    REQUIRE(result.costs.size() == 4);
    calls.push_back(0);
    for (const psi::function_cost& each : result.costs) calls.back() += each.calls;
  }
  std::ranges::sort(calls);
  CHECK((calls[4] + calls[5]) / 2 <= 400);
  CHECK(calls.back() <= 800);
}

TEST_CASE("the wide jet is followed along its curved ridge") {
  for (const auto& result : from_ten_starts(psi::automatic{}, true)) {
    CHECK(result.sweeps <= 100);
    CHECK(result.evaluations <= 500);
  }
}

TEST_CASE("ALC names the pole of the range, and a named method is not replaced") {
  const auto result = psi::solve(business_jet::Jet<>{}, psi::alc{});
  CHECK(result.status == psi::status::unbounded);
  CHECK(result.method == "alc");
  CHECK(result.sweeps <= 20);
  CHECK_THAT(result.message, Contains("pole of mission.range") && Contains("mission.WT") &&
                                 Contains("mission.WF") && !Contains("mission.SFC"));
}

TEST_CASE("the default hands the Williams-Otto plant over, and says so") {
  const auto result = psi::solve(williams_otto::Plant{});
  INFO(result);
  REQUIRE(result.converged());
  CHECK(result.objective == near(-121.1088));
  CHECK(result.method == "dsqp");
  CHECK_THAT(result.message, Contains("Methods tried: alc"));
  CHECK(count(result.history) == result.sweeps);
}

TEST_CASE("ALC gives the Williams-Otto plant up early, unless rounding lets it keep gaining") {
  const auto result = psi::solve(williams_otto::Plant{}, psi::alc{});
  INFO(result);
  if (result.converged()) CHECK(result.objective == near(-121.1088));
  const auto least_gap = [&](int sweeps) {
    double least = psi::inf;
    for (int k = 0; k < sweeps; ++k) {
      const psi::residuals& found = result.history[k].residuals;
      least = std::min(least, std::max({found.consistency, found.feasibility, found.optimality}));
    }
    return least;
  };
  if (result.sweeps == 1000) CHECK(least_gap(1000) < 0.9 * least_gap(650));
}
