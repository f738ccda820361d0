#pragma once

/// A black box that notes how many of its calls run at once.

#include <array>
#include <atomic>
#include <chrono>
#include <cmath>
#include <memory>
#include <stdexcept>
#include <thread>

#include <psi/model.hpp>

namespace slow_codes {

struct usage {
  std::atomic<int> running = 0, most = 0, calls = 0;
  int throws_at = -1;
  double seconds = 1e-3;
};

using shape = std::array<double, 12>;

inline double analyse(const std::shared_ptr<usage>& used, const shape& x) {
  const int now = ++used->running;
  for (int most = used->most; now > most && !used->most.compare_exchange_weak(most, now);) {
  }
  std::this_thread::sleep_for(std::chrono::duration<double>(used->seconds));
  --used->running;
  if (++used->calls == used->throws_at) throw std::domain_error("no licence");
  double sum = 0;
  for (int i = 0; i < 12; ++i)
    sum += std::cosh(x[i] - 0.1 * i) + (i > 0 ? 0.3 * std::pow(x[i] - x[i - 1], 2) : 0);
  return sum;
}

inline constexpr auto drag = psi::functions(psi::objective<"drag(used, x)">(psi::black_box(analyse)));

inline constexpr std::array<psi::extvar, 12> free_shape = [] {
  std::array<psi::extvar, 12> all{};
  all.fill({-3, 3, 1});
  return all;
}();

template <int AtOnce>
struct Wing {
  std::array<psi::extvar, 12> x = free_shape;
  psi::data<std::shared_ptr<usage>> used{std::make_shared<usage>()};
  static constexpr int calls_at_once = AtOnce;
  static constexpr auto functions = drag;
};

/// It states no limit.
struct OldWing {
  std::array<psi::extvar, 12> x = free_shape;
  psi::data<std::shared_ptr<usage>> used{std::make_shared<usage>()};
  static constexpr auto functions = drag;
};

struct Tank {
  std::array<psi::extvar, 12> x = free_shape;
  static constexpr auto functions =
      psi::functions(psi::objective<"loss(x)">([](auto x) { return pow(x[0] + x[11] - 2, 2); }));
};

template <class Part>
struct Aircraft {
  Part wing{};
  Tank tank{};
  static constexpr auto links = psi::links<"wing.x -- tank.x">;
};

template <class Part>
struct Biplane {
  Part upper{}, lower{};
  static constexpr auto links = psi::links<"upper.x -- lower.x">;
};

}  // namespace slow_codes
