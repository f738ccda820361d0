#pragma once

/// The plant of Williams and Otto (1960), with the constants and limits that Biegler (2010, Nonlinear
/// Programming) gives it. A stirred reactor makes P from A and B, with the by-products C, E and G. A decanter
/// takes out G, a column takes the product overhead, and what is not purged of the rest goes back to the
/// reactor. Flows are in thousands of pounds an hour, the volume in thousands of cubic feet, and the
/// temperature in hundreds of degrees Rankine. The partition and the start are the project's own.

#include <array>

#include <psi/model.hpp>

namespace williams_otto {

inline constexpr double density = 50;

/// A stream of A, B, C, E and P.
using stream = std::array<psi::extvar, 5>;

/// What goes in, is made and is used of each species, less what goes out.
inline constexpr auto balances = [](auto V, auto T, auto feed_A, auto feed_B, auto recycle, auto out,
                                    auto waste) {
  const auto [A, B, C, E, P] = out;
  const auto total = A + B + C + E + P + waste;
  const auto holdup = density * V / (total * total);
  const auto r1 = 5.9755e9 * exp(-120 / T) * A * B * holdup;
  const auto r2 = 2.5962e12 * exp(-150 / T) * B * C * holdup;
  const auto r3 = 9.6283e15 * exp(-200 / T) * P * C * holdup;
  return std::array{feed_A + recycle[0] - r1 - A,          feed_B + recycle[1] - r1 - r2 - B,
                    recycle[2] + 2 * r1 - 2 * r2 - r3 - C, recycle[3] + 2 * r2 - E,
                    recycle[4] + r2 - r3 / 2 - P,          1.5 * r3 - waste};
};

struct Reactor {
  psi::intvar T{5.8, 6.8, 6.3};
  psi::extvar V{0.03, 0.1, 0.06}, feed_A{1, psi::inf, 10}, feed_B{1, psi::inf, 20}, waste{0, psi::inf, 2};
  stream recycle{
      {{0, psi::inf, 10}, {0, psi::inf, 30}, {0, psi::inf, 3}, {0, psi::inf, 30}, {0, psi::inf, 3}}};
  stream out{{{0, psi::inf, 12}, {0, psi::inf, 40}, {0, psi::inf, 4}, {0, psi::inf, 40}, {0, psi::inf, 7}}};

  static constexpr auto functions =
      psi::functions(psi::equality<"balances(V, T, feed_A, feed_B, recycle, out, waste)">(balances));
};

/// P forms an azeotrope with E, and a tenth of E's weight of it stays in the bottoms.
inline constexpr auto bottoms = [](auto in) { return std::array{in[0], in[1], in[2], in[3], 0.1 * in[3]}; };

struct Separation {
  psi::intvar purged{0, 1, 0.2};
  stream in = Reactor{}.out, recycle = Reactor{}.recycle;
  psi::extvar product{0, 4.763, 3}, purge{0, psi::inf, 20}, load{0, psi::inf, 100};

  static constexpr auto functions =
      psi::functions(psi::response<"recycle = split(in, purged)">([](auto in, auto purged) {
                       auto kept = bottoms(in);
                       for (auto& each : kept) each *= 1 - purged;
                       return kept;
                     }),
                     psi::response<"(product, purge, load) = distil(in, purged)">([](auto in, auto purged) {
                       const auto [A, B, C, E, P] = bottoms(in);
                       return std::array{in[4] - P, purged * (A + B + C + E + P), A + B + C + E + in[4]};
                     }));
};

struct Economics {
  psi::extvar V{0.03, 0.1, 0.06}, feed_A{1, psi::inf, 10}, feed_B{1, psi::inf, 20}, waste{0, psi::inf, 2};
  psi::extvar product{0, 4.763, 3}, purge{0, psi::inf, 20}, load{0, psi::inf, 100};

  /// The return on investment, in per cent.
  static constexpr auto functions =
      psi::functions(psi::objective<"minus_return(V, feed_A, feed_B, waste, product, purge, load)">(
          [](auto V, auto feed_A, auto feed_B, auto waste, auto product, auto purge, auto load) {
            const auto sales = 2207 * product + 50 * purge;
            const auto costs =
                168 * feed_A + 252 * feed_B + 84 * waste + 2.22 * (load + waste) + 60 * density * V;
            return -100 * (sales - costs) / (600 * density * V);
          }));
};

/// The best return is 121.1088%. It does not depend on the plant's size, so the optimum is not unique.
struct Plant {
  Reactor reactor;
  Separation separation;
  Economics economics;

  static constexpr auto links =
      psi::links<"reactor.out -- separation.in", "separation.recycle -- reactor.recycle",
                 "reactor.V -- economics.V", "reactor.feed_A -- economics.feed_A",
                 "reactor.feed_B -- economics.feed_B", "reactor.waste -- economics.waste",
                 "separation.product -- economics.product", "separation.purge -- economics.purge",
                 "separation.load -- economics.load">;
};

}  // namespace williams_otto
