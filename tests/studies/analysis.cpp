#include <catch2/catch.hpp>

#include <psi/report.hpp>

#include "fixtures/check.hpp"
#include "models/business_jet.hpp"
#include "models/fin.hpp"
#include "models/sellar.hpp"

using namespace support;
using Catch::Contains;

namespace {

template <int Kind>
struct Amplifier {
  psi::extvar in{.value = 1}, out{.value = 1};
  psi::param gain, bias, bend;
  static constexpr auto amplify = [](auto in, double gain, double bias, double bend) {
    return gain * in + bias + bend * in * in;
  };
  static constexpr auto rounded = [](double in, double gain, double bias, double bend) {
    return std::round(1e5 * amplify(in, gain, bias, bend)) / 1e5;
  };
  static constexpr auto functions = psi::functions(
      psi::response<"out = amplify(in, gain, bias, bend)">(
          std::get<Kind>(std::tuple(amplify, psi::black_box(amplify), psi::black_box(rounded)))),
      psi::inequality<"limit(out)">([](auto out) { return out - 0.5; }));
};

/// Gauss-Seidel multiplies the error by -6 in each sweep. The solution is 4 / 7 and 1 / 7.
template <int Kind>
struct Feedback {
  Amplifier<Kind> A{.gain = {-3}, .bias = {1}, .bend = {0}}, B{.gain = {2}, .bias = {-1}, .bend = {0}};
  static constexpr auto links = psi::links<"A.out -- B.in", "B.out -- A.in">;
};

struct Line {
  std::vector<Amplifier<0>> m;
  static constexpr auto links = psi::links<"m[i+1].out -- m[i].in">;
};

}  // namespace

TEST_CASE("the jet at its standard start has its published range") {
  const auto check = [](const auto& jet) {
    const auto result = psi::analyse(jet);
    INFO(result);
    CHECK(result.converged());
    CHECK(result.objective == Approx(535.78213).epsilon(1e-7));
    CHECK(result.design.structure.S.value == 1000);
    CHECK(result.design.structure.WT.value == result.design.mission.WT.value);
    CHECK(result.evaluations < 100);
  };
  check(business_jet::Jet<false>{});
  check(business_jet::Jet<true>{});
}

TEST_CASE("a ring on which Gauss-Seidel diverges is closed, and margins are shown") {
  const auto check = [](const auto& ring, double accuracy) {
    const auto result = psi::analyse(ring);
    INFO(result);
    REQUIRE(result.converged());
    CHECK(result.design.A.out.value == near(4.0 / 7, accuracy));
    CHECK(result.design.B.out.value == near(1.0 / 7, accuracy));
    CHECK_THAT(result.message, Contains("Violated: A.limit."));
    CHECK_THAT((std::ostringstream() << result).str(), Contains("margin -0.0714"));
    CHECK_THAT(psi::to_html(result), Contains("Margins, least first"));
  };
  check(Feedback<0>{}, 1e-10);
  check(Feedback<1>{}, 1e-9);
  check(Feedback<2>{}, 2e-5);
}

TEST_CASE("Sellar's analysis gives the couplings that its equations have") {
  const auto result = psi::analyse(sellar::Sellar{});
  const double y1 = result.design.D2.y1.value;
  CHECK(y1 == near(28 - 0.2 * (std::sqrt(y1) + 7), 1e-10));
}

TEST_CASE("copies that disagree take the first value, and the message says so") {
  sellar::Sellar design;
  design.D2.z1.value = 3;
  const auto result = psi::analyse(design);
  CHECK(result.design.D2.z1.value == 5);
  CHECK_THAT(result.message, Contains("D2.z1 was 3, and took 5"));
}

TEST_CASE("a ring without a solution is named, and a watch stops one") {
  const auto check = [](auto ring) {
    ring.A = {.gain = {0}, .bias = {1}, .bend = {1}};
    ring.B = {.gain = {1}, .bias = {0}, .bend = {0}};
    const auto result = psi::analyse(ring);
    CHECK(result.status == psi::status::stalled);
    CHECK_THAT(result.message, Contains("A.amplify") && Contains("B.amplify") && Contains("does not close"));
    CHECK(psi::analyse(ring, {}, {.max_evaluations = 3}).status == psi::status::stopped);
  };
  check(Feedback<0>{});
  check(Feedback<1>{});
  CHECK_THROWS_WITH(psi::analyse(Feedback<0>{}, {.tolerance = 0}), Contains("analysis.tolerance"));
}

TEST_CASE("a long chain is computed in the order of its responses, once") {
  constexpr int n = 5000;
  const auto result =
      psi::analyse(Line{std::vector<Amplifier<0>>(n, {.gain = {1}, .bias = {2}, .bend = {0}})});
  CHECK(result.design.m[0].out.value == 1 + 2 * n);
  CHECK(result.evaluations == 2 * n);
}

TEST_CASE("the analysis of an optimum with states changes nothing") {
  const auto optimum = psi::solve(fin::with_elements(20));
  const auto result = psi::analyse(optimum.design);
  CHECK(result.converged());
  CHECK(result.objective == near(optimum.objective));
}
