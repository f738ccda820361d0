#pragma once

/// Systems with vectors whose optima are known in closed form.

#include <cmath>
#include <stdexcept>
#include <vector>

#include <psi/psi.hpp>

namespace crowds {

/// It wants x to be `wish`.
struct Buyer {
  psi::extvar x{-100, 100, 1};
  psi::param wish{};
  static constexpr auto functions = psi::functions(psi::objective<"f(x, wish)">([](auto x, double wish) {
    if (wish == -13 && x < -1) throw std::domain_error("unlucky buyer");
    return wish == -14 && x < -1 ? x * NAN : (x - wish) * (x - wish);
  }));
};

/// They wish for 1, 2, ..., n.
inline std::vector<Buyer> buyers(int n) {
  std::vector<Buyer> all(n);
  for (int k = 0; k < n; ++k) all[k].wish.value = k + 1;
  return all;
}

/// Each gives up an equal part of the excess, and the price is twice that part.
struct Market {
  std::vector<Buyer> m;
  psi::param stock{};
  static constexpr auto functions = psi::functions(
      psi::inequality<"supply(sum(m[i].x), stock)">([](auto total, auto stock) { return total - stock; }));
};

/// All end at the mean wish.
struct Queue {
  std::vector<Buyer> m;
  static constexpr auto links = psi::links<"m[i].x -- m[i+1].x">;
};

/// Each connected group ends at its mean wish.
struct Network {
  std::vector<Buyer> m;
  std::vector<int> from, to;
  static constexpr auto links = psi::links<"m[from[i]].x -- m[to[i]].x">;
};

struct Stall {
  std::vector<Buyer> m;
  static constexpr auto links = psi::links<"m[i].x -- m[i+1].x">;
  static constexpr auto aliases = psi::aliases<"x = m[last].x">;
  static constexpr psi::alc method{};
};

/// Subsystems with their own method, under a response of a sum.
struct Fair {
  std::vector<Stall> stalls;
  psi::intvar total{.upper = 1};
  static constexpr auto functions =
      psi::functions(psi::response<"total = add(sum(stalls[i].x))">([](double all) { return all; }));
};

/// With q buyers a stall ends at its mean wish less price / 2q: at -1, 0.5 and 2 for the price 4.
inline Fair fair() {
  Fair made{{{buyers(1)}, {buyers(2)}, {buyers(4)}}};
  made.total.upper = 1.5;
  return made;
}

}  // namespace crowds
