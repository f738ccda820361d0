#pragma once

/// AC optimal power flow, in the polar form of PGLib-OPF (Babaeinejadsarookolaee et al. 2019). Powers are per
/// unit, and angles in radians.

#include <array>
#include <numbers>
#include <vector>

#include <psi/model.hpp>

namespace grid {

struct Bus {
  psi::extvar v{0.9, 1.1, 1}, angle{};
  psi::extvar p{}, q{};  // what its load and its shunt take
  psi::param pd{}, qd{}, gs{}, bs{};

  static constexpr auto functions = psi::functions(
      psi::response<"(p, q) = load(v, pd, qd, gs, bs)">([](auto v, auto pd, auto qd, auto gs, auto bs) {
        return std::array{pd + gs * v * v, qd - bs * v * v};
      }));
};

struct Generator {
  psi::extvar p{}, q{};
  psi::param c2{}, c1{}, c0{};

  static constexpr auto functions = psi::functions(psi::objective<"cost(p, c2, c1, c0)">(
      [](auto p, auto c2, auto c1, auto c0) { return (c2 * p + c1) * p + c0; }));
};

/// A line as a pi circuit, with a transformer at its from end.
struct Circuit {
  double g = 0, s = 0;  // the series conductance and susceptance
  double charging = 0, ratio = 1, shift = 0;
  double rating = psi::inf;
  double least_angle = -2 * std::numbers::pi, most_angle = 2 * std::numbers::pi;

  /// The powers that enter at the two ends: pf, qf, pt, qt.
  template <class Number>
  std::array<Number, 4> flows(Number vf, Number af, Number vt, Number at) const {
    const Number from = vf / ratio;
    const Number cosine = from * vt * cos(af - at - shift);
    const Number sine = from * vt * sin(af - at - shift);
    const double shunt = s + charging / 2;
    return {g * from * from - g * cosine - s * sine, -shunt * from * from - g * sine + s * cosine,
            g * vt * vt - g * cosine + s * sine, -shunt * vt * vt + g * sine + s * cosine};
  }
};

struct Branch {
  psi::extvar vf{.value = 1}, af{}, vt{.value = 1}, at{};
  psi::extvar pf{}, qf{}, pt{}, qt{};
  psi::data<Circuit> circuit{};

  /// Without a rating it always holds.
  static constexpr auto loading = [](auto p, auto q, const Circuit& line) {
    return (p * p + q * q) / (line.rating * line.rating) - 1;
  };
  static constexpr auto functions = psi::functions(
      psi::response<"(pf, qf, pt, qt) = flows(vf, af, vt, at, circuit)">(
          [](auto vf, auto af, auto vt, auto at, const Circuit& line) { return line.flows(vf, af, vt, at); }),
      psi::inequality<"loading_from(pf, qf, circuit)">(loading),
      psi::inequality<"loading_to(pt, qt, circuit)">(loading),
      psi::inequality<"angle(af, at, circuit)">([](auto af, auto at, const Circuit& line) {
        return std::array{line.least_angle - (af - at), af - at - line.most_angle};
      }));
};

struct Grid {
  std::vector<Bus> bus{};
  std::vector<Generator> gen{};
  std::vector<Branch> line{};
  std::vector<int> site{};        // the bus of each generator
  std::vector<int> from{}, to{};  // the buses of each branch

  static constexpr auto links = psi::links<"line[i].vf -- bus[from[i]].v", "line[i].af -- bus[from[i]].angle",
                                           "line[i].vt -- bus[to[i]].v", "line[i].at -- bus[to[i]].angle">;

  static constexpr auto balance = [](auto load, auto made, auto sent, auto sent_back) {
    return load + sent + sent_back - made;
  };
  static constexpr auto functions =
      psi::functions(psi::equality<"active(bus[i].p, sum(gen[j].p : site[j] == i), sum(line[j].pf : from[j] "
                                   "== i), sum(line[j].pt : to[j] == i))">(balance),
                     psi::equality<"reactive(bus[i].q, sum(gen[j].q : site[j] == i), sum(line[j].qf : "
                                   "from[j] == i), sum(line[j].qt : to[j] == i))">(balance));
};

}  // namespace grid
