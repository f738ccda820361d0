#include <cmath>
#include <stdexcept>

#include <catch2/catch.hpp>

#include <psi/psi.hpp>

using Catch::Contains;

namespace {

int calls = 0;

struct Spring {
  psi::extvar K{0, 10, 1};
  psi::intvar D{0, 10, 1};
  psi::param G{1};
  static constexpr auto functions = psi::functions(psi::objective<"f(K, D, G)">([](auto K, auto D, auto G) {
    ++calls;
    return G * K * K + D;
  }));
};

struct Axle {
  Spring S, Sp;
  static constexpr auto links = psi::links<"S.K -- Sp.K">;
  static constexpr auto aliases = psi::aliases<"K = S.K">;
};

struct Car {
  Axle Sf, Sr;
  static constexpr auto links = psi::links<"Sf.K -- Sr.K">;
};

std::string refusal(const Car& car, const psi::alc& options = {}) {
  calls = 0;
  try {
    psi::solve(car, options);
  } catch (const std::invalid_argument& error) {
    CHECK(calls == 0);
    return error.what();
  }
  return "accepted";
}

}  // namespace

TEST_CASE("wrong data are refused by their full path, before anything is evaluated") {
  Car car;
  CHECK(refusal(car) == "accepted");
  for (const psi::intvar wrong : {psi::intvar{2, 1, 1},
                                  {NAN, 1, 1},
                                  {0, NAN, 1},
                                  {0, 1, NAN},
                                  {0, 1, psi::inf},
                                  {0, 1, 1, -1},
                                  {0, 1, 1, NAN},
                                  {0, 1, 1, psi::inf},
                                  {psi::inf, psi::inf, 1},
                                  {-psi::inf, -psi::inf, 1}}) {
    car.Sf.Sp.D = wrong;
    CHECK_THAT(refusal(car), Contains("Sf.Sp.D"));
  }
  car = {};
  car.Sr.S.G = {NAN};
  CHECK_THAT(refusal(car), Contains("Sr.S.G"));
}

TEST_CASE("bounds that do not meet are refused, however many links lie between them") {
  Car car;
  car.Sf.Sp.K = {0, 2, 1};
  car.Sr.Sp.K = {3, 4, 3};
  CHECK_THAT(refusal(car), Contains("Sf.Sp.K") && Contains("Sr.Sp.K"));
  car.Sr.Sp.K.lower = 2;
  CHECK(psi::solve(car).design.Sr.S.K.value == Approx(2));
}

TEST_CASE("wrong options are refused by name") {
  constexpr auto growing = psi::weight_update::growing;
  CHECK_THAT(refusal({}, {.tolerance = 0}), Contains("alc.tolerance"));
  CHECK_THAT(refusal({}, {.tolerance = NAN}), Contains("alc.tolerance"));
  CHECK_THAT(refusal({}, {.max_sweeps = -1}), Contains("alc.max_sweeps"));
  CHECK_THAT(refusal({}, {.inner = static_cast<psi::inner_loop>(7)}), Contains("alc.inner"));
  CHECK_THAT(refusal({}, {.inexact_steps = 0}), Contains("alc.inexact_steps"));
  CHECK_THAT(refusal({}, {.weight = 0}), Contains("alc.weight"));
  CHECK_THAT(refusal({}, {.multiplier = psi::inf}), Contains("alc.multiplier"));
  CHECK_THAT(refusal({}, {.alpha = -1}), Contains("alc.alpha"));
  CHECK_THAT(refusal({}, {.typical_objective = 0}), Contains("alc.typical_objective"));
  CHECK_THAT(refusal({}, {.update = growing, .beta = 0.5}), Contains("alc.beta"));
  CHECK_THAT(refusal({}, {.update = growing, .gamma = 1}), Contains("alc.gamma"));
  CHECK_THAT(refusal({}, {.beta = 2}), Contains("growing"));
}
