#pragma once

/// A chain of equal links that hangs between two points, as one component with a variable for each
/// coordinate. With many links it is the catenary y = a cosh(x / a).

#include <cmath>
#include <cstddef>
#include <vector>

#include <psi/model.hpp>

namespace hanging {

struct Chain {
  std::vector<psi::intvar> x{}, y{};  // of the joints, with the two ends
  psi::param length{};

  static constexpr auto functions = psi::functions(
      psi::objective<"mean_height(y)">([](auto y) {
        auto sum = 0 * y[0];
        for (std::size_t k = 1; k < y.size(); ++k) sum += (y[k - 1] + y[k]) / 2;
        return sum / static_cast<double>(y.size() - 1);
      }),
      psi::inequality<"stretch(x, y, length)">([](auto x, auto y, double length) {
        const double link = length / static_cast<double>(x.size() - 1);
        std::vector<decltype(x[0] + y[0])> excess;
        for (std::size_t k = 1; k < x.size(); ++k)
          excess.push_back((pow(x[k] - x[k - 1], 2) + pow(y[k] - y[k - 1], 2)) / (link * link) - 1);
        return excess;
      }));
};

/// It starts straight, from (-1, cosh 1) to (1, cosh 1), and is as long as the catenary with a = 1.
inline Chain with_links(int links) {
  Chain chain{.length = {2 * std::sinh(1.0)}};
  for (int k = 0; k <= links; ++k) {
    const double x = 2.0 * k / links - 1;
    const double y = std::cosh(1.0);
    const bool is_end = k == 0 || k == links;
    chain.x.push_back(is_end ? psi::intvar{x, x, x} : psi::intvar{.value = x});
    chain.y.push_back(is_end ? psi::intvar{y, y, y} : psi::intvar{.value = y});
  }
  return chain;
}

/// Of that catenary.
inline const double mean_height = (1 + std::sinh(2.0) / 2) / (2 * std::sinh(1.0));

}  // namespace hanging
