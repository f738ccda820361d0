#pragma once

/// The supersonic business jet (Sobieszczanski-Sobieski, Agte and Sandusky 1998, NASA/TM-1998-208715), in the
/// variant that maximises the range, with the constants and limits of GEMSEO. Units are feet, pounds, degrees
/// and nautical miles. The bounds and guesses of the coupling variables are the project's own, and none of
/// those bounds holds at the optimum.

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <tuple>

#include <psi/model.hpp>

namespace business_jet {

// On plain numbers these are the standard functions, and on psi's they are found by their arguments.
using std::cos, std::exp, std::log, std::pow, std::sqrt;

/// A factor's values where a ratio is one width below 1, and one above.
struct trend {
  double low, high;
};
inline constexpr trend up{0.95, 1.05}, up_bent{0.95, 1.1}, down{1.05, 0.95}, down_bent{1.05, 0.9},
    bowl{1.0025, 1.0025};

/// The quadratic that stands in for an effect of some ratios. It is constant beyond 25% from 1.
template <class... Ratio>
auto factor(double width, std::array<trend, sizeof...(Ratio)> trends, Ratio... ratios) {
  constexpr std::array<std::array<double, 5>, 4> interaction{{{0, 0.3970, 0.8152, 0.9230, 0.1108},
                                                              {0, 0, 0.6357, 0.7435, 0.1138},
                                                              {0, 0, 0, 0.3657, 0.0019},
                                                              {0, 0, 0, 0, 0.0169}}};
  using number = decltype((0.0 + ... + ratios));
  const std::array<number, sizeof...(Ratio)> s{(ratios < 0.75   ? number(-0.25)
                                                : ratios > 1.25 ? number(0.25)
                                                                : number(ratios - 1))...};
  number sum = 1;
  for (std::size_t i = 0; i < s.size(); ++i) {
    const double a = (trends[i].high - trends[i].low) / (2 * width);
    const double b = ((trends[i].high + trends[i].low) / 2 - 1) / (width * width);
    sum += a * s[i] + b * s[i] * s[i] / 2;
    for (std::size_t j = i + 1; j < s.size(); ++j) sum += b * interaction[i][j] * s[i] * s[j];
  }
  return sum;
}

inline constexpr double degree = std::numbers::pi / 180, tropopause = 36089;

/// The total weight, the fuel weight, the twist, and five stresses.
inline constexpr auto structure = [](auto taper, auto box, auto tc, auto AR, auto sweep, auto S, auto L,
                                     auto WE) {
  const auto span = sqrt(AR * S / 5500);
  const auto centre = (1 + 2 * taper) / (1.2 * (1 + taper));
  const auto wing = 0.0051 * pow(6 * L, 0.557) * pow(S, 0.649) * sqrt(AR) * pow(tc, -0.4) *
                    pow(1 + taper, 0.1) * pow(0.1875 * S, 0.1) / cos(sweep * degree) *
                    factor(0.008, {up}, box);
  const auto WF = 2000 + 212.5 / 27 * tc * S * sqrt(S / AR);
  const auto twist = factor(0.25, {up_bent, down_bent, down_bent, down}, box, span, centre, L);
  const auto stress = [&](int k) {
    return factor(0.05 + 0.05 * k, {down_bent, up, down_bent, up, up}, tc / 0.05, L, box, span, centre);
  };
  return std::array{25000 + wing + WF + WE, WF, twist, stress(1), stress(2), stress(3), stress(4), stress(5)};
};

/// The lift, the drag, their ratio, and the pressure gradient.
inline constexpr auto aerodynamics = [](auto Cf, auto tc, auto h, auto M, auto sweep, auto S, auto WT,
                                        auto twist, auto ESF) {
  const auto V = h < tropopause ? 1116.39 * M * sqrt(1 - 6.875e-6 * h) : 968.1 * M;
  const auto rho =
      2.377e-3 * (h < tropopause ? pow(1 - 6.875e-6 * h, 4.2561) : 0.2971 * exp((tropopause - h) / 20806.7));
  const auto q = rho * V * V / 2;
  const auto CL = WT / (q * S);
  const auto CDmin =
      0.01375 * factor(0.25, {up, up}, ESF, Cf) + 3.05 * pow(tc, 5.0 / 3) * pow(cos(sweep * degree), 1.5);
  const auto k = (M * M - 1) * cos(sweep * degree) / (4 * sqrt(sweep * sweep - 1) - 2);
  const auto CD = factor(0.25, {bowl}, twist) * (CDmin + k * CL * CL);
  return std::array{WT, q * S * CD, CL / CD, factor(0.25, {up}, tc / 0.05)};
};

/// The fuel consumption, the engines' weight and scale factor, the share of the greatest thrust, and the
/// heat.
inline constexpr auto propulsion = [](auto throttle, auto h, auto M, auto D) {
  const auto T = 16168.6 * throttle;
  const auto SFC = 1.13238425638512 + 1.53436586044561 * M - 3.295564466e-5 * h - 1.6378694115e-4 * T -
                   0.31623315541888 * M * M - 8.574e-11 * h * h + 1.059951e-8 * T * T +
                   2 * (4.10691343e-6 * h * M - 5.24800059e-5 * T * M + 1.90214e-9 * T * h);
  const auto ESF = D / (3 * T);
  const auto Tmax = 11483.7822254806 + 10856.2163466548 * M - 0.5080237941 * h + 3200.157926969 * M * M -
                    2 * 0.1466251679 * M * h + 6.8572e-6 * h * h;
  return std::array{SFC, 3 * 4360 * pow(ESF, 1.05), ESF, T / Tmax,
                    factor(0.25, {up_bent, down_bent, up_bent}, M / 1.6, h / 45000, throttle / 0.5)};
};

/// Breguet's range. It has a pole where the fuel is the whole weight.
inline constexpr auto range = [](auto h, auto M, auto WT, auto WF, auto LD, auto SFC) {
  const auto theta = h < tropopause ? 1 - 6.875e-6 * h : decltype(h)(0.7519);
  return 661 * M * LD * sqrt(theta) / SFC * log(WT / (WT - WF));
};

/// The analyses as psi gets them: with their derivatives, or as codes that only give values.
template <bool BlackBox>
struct analyses {
  template <class Body>
  static constexpr auto of(Body body) {
    if constexpr (BlackBox) {
      return psi::black_box(body);
    } else {
      return body;
    }
  }

  static constexpr int calls_at_once = 64;
  static constexpr auto structure = of(business_jet::structure);
  static constexpr auto aerodynamics = of(business_jet::aerodynamics);
  static constexpr auto propulsion = of(business_jet::propulsion);
  static constexpr auto range = of(business_jet::range);
};

template <class Codes>
struct Structure {
  psi::intvar taper{0.1, 0.4, 0.25}, box{0.75, 1.25, 1}, AR{2.5, 8.5, 5.5};
  psi::extvar tc{0.01, 0.09, 0.05}, sweep{40, 70, 55}, S{500, 1500, 1000};
  psi::extvar L{20000, 100000, 50000}, WE{2000, 30000, 6000};
  psi::extvar WT{20000, 100000, 50000}, WF{2000, 45000, 10000}, twist{0.5, 1.5, 1};
  std::array<psi::intvar, 5> stress;

  static constexpr int calls_at_once = Codes::calls_at_once;
  static constexpr auto functions = psi::functions(
      psi::response<"(WT, WF, twist, stress) = analyse(taper, box, tc, AR, sweep, S, L, WE)">(
          Codes::structure),
      psi::inequality<"strength(stress)">([](auto stress) {
        for (auto& each : stress) each -= 1.09;
        return stress;
      }),
      psi::inequality<"torsion(twist)">([](auto twist) { return std::array{0.8 - twist, twist - 1.04}; }));
};

template <class Codes>
struct Aerodynamics {
  psi::intvar Cf{0.75, 1.25, 1};
  psi::extvar tc{0.01, 0.09, 0.05}, h{30000, 60000, 45000}, M{1.4, 1.8, 1.6}, sweep{40, 70, 55},
      S{500, 1500, 1000};
  psi::extvar WT{20000, 100000, 50000}, twist{0.5, 1.5, 1}, ESF{0.1, 3, 1};
  psi::extvar L{20000, 100000, 50000}, D{1000, 70000, 10000}, LD{0.5, 15, 5};
  psi::intvar pressure;
  psi::param most_pressure{1.04};

  static constexpr int calls_at_once = Codes::calls_at_once;
  static constexpr auto functions =
      psi::functions(psi::response<"(L, D, LD, pressure) = analyse(Cf, tc, h, M, sweep, S, WT, twist, ESF)">(
                         Codes::aerodynamics),
                     psi::inequality<"separation(pressure, most_pressure)">(
                         [](auto pressure, auto most) { return pressure - most; }));
};

template <class Codes>
struct Propulsion {
  psi::intvar throttle{0.1, 1, 0.5};
  psi::extvar h{30000, 60000, 45000}, M{1.4, 1.8, 1.6};
  psi::extvar D{1000, 70000, 10000};
  psi::extvar SFC{0.5, 3, 1}, WE{2000, 30000, 6000}, ESF{0.1, 3, 1};
  psi::intvar thrust, heat;

  static constexpr int calls_at_once = Codes::calls_at_once;
  static constexpr auto functions = psi::functions(
      psi::response<"(SFC, WE, ESF, thrust, heat) = analyse(throttle, h, M, D)">(Codes::propulsion),
      psi::inequality<"size(ESF)">([](auto ESF) { return std::array{0.5 - ESF, ESF - 1.5}; }),
      psi::inequality<"rating(thrust)">([](auto thrust) { return thrust - 1; }),
      psi::inequality<"cooling(heat)">([](auto heat) { return heat - 1.02; }));
};

template <class Codes>
struct Mission {
  psi::extvar h{30000, 60000, 45000}, M{1.4, 1.8, 1.6};
  psi::extvar WT{20000, 100000, 50000}, WF{2000, 45000, 10000}, LD{0.5, 15, 5}, SFC{0.5, 3, 1};

  static constexpr int calls_at_once = Codes::calls_at_once;
  static constexpr auto functions =
      psi::functions(psi::maximise<"range(h, M, WT, WF, LD, SFC)">(Codes::range));
};

/// The optimum is a range of 3963.380, at a vertex.
template <class Codes>
struct JetOf {
  Structure<Codes> structure;
  Aerodynamics<Codes> aero;
  Propulsion<Codes> engine;
  Mission<Codes> mission;

  static constexpr auto links =
      psi::links<"structure.tc -- aero.tc", "structure.sweep -- aero.sweep", "structure.S -- aero.S",
                 "aero.h -- {engine.h, mission.h}", "aero.M -- {engine.M, mission.M}",
                 "structure.WT -- {aero.WT, mission.WT}", "structure.WF -- mission.WF",
                 "structure.twist -- aero.twist", "aero.L -- structure.L", "aero.D -- engine.D",
                 "aero.LD -- mission.LD", "engine.SFC -- mission.SFC", "engine.WE -- structure.WE",
                 "engine.ESF -- aero.ESF">;
};

template <bool BlackBox = false>
using Jet = JetOf<analyses<BlackBox>>;

/// Seed 0 is the standard start. Any other scatters the ten design variables over their bounds, by the
/// generator of Park, Miller and Stockmeyer (1993).
template <bool BlackBox = false>
Jet<BlackBox> started(int seed) {
  Jet<BlackBox> jet;
  if (seed == 0) return jet;
  std::int64_t state = seed;
  const auto draw = [&] {
    constexpr std::int64_t modulus = 2'147'483'647;
    return static_cast<double>(state = state * 48271 % modulus) / modulus;
  };
  const auto scatter = [&](auto& x, auto&... copies) {
    x.value = x.lower + draw() * (x.upper - x.lower);
    ((copies.value = x.value), ...);
  };
  for (int k = 0; k < 3; ++k) draw();  // The first draws of a small seed are small too.
  auto& [structure, aero, engine, mission] = jet;
  scatter(structure.taper);
  scatter(structure.box);
  scatter(aero.Cf);
  scatter(engine.throttle);
  scatter(structure.tc, aero.tc);
  scatter(aero.h, engine.h, mission.h);
  scatter(aero.M, engine.M, mission.M);
  scatter(structure.AR);
  scatter(structure.sweep, aero.sweep);
  scatter(structure.S, aero.S);
  return jet;
}

/// The project's own variant, whose optimum of 5756.091 lies on a curved ridge. It is no sensible aircraft.
template <class Codes>
JetOf<Codes> widened(JetOf<Codes> jet) {
  auto& [structure, aero, engine, mission] = jet;
  structure.box.lower = 1;  // Below 0.84 the published wing weight is negative.
  structure.box.value = std::fmax(1, structure.box.value);
  structure.sweep.upper = aero.sweep.upper = 88;
  structure.S.upper = aero.S.upper = 8000;
  structure.WT.upper = aero.WT.upper = mission.WT.upper = structure.L.upper = aero.L.upper = 1e6;
  structure.WF.upper = mission.WF.upper = 5e5;
  aero.D.upper = engine.D.upper = 2e5;
  aero.LD.upper = mission.LD.upper = 200;
  return jet;
}

}  // namespace business_jet
