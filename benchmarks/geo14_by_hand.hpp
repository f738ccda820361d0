#pragma once

/// The functions of the 14-variable geometric programme with gradients derived by hand.

#include <array>

namespace by_hand {

/// (sum of z_k^(2 Sign_k)) / d^2 - 1, with the divisor d last. Every constraint has this form.
template <int... Signs>
inline double ratio(const std::array<double, sizeof...(Signs) + 1>& z, double* slope) {
  constexpr int last = sizeof...(Signs);
  const double inverse = 1 / z[last];
  const double factor = inverse * inverse;
  double sum = 0;
  int k = 0;
  const auto add = [&](int sign) {
    const double base = sign > 0 ? z[k] : 1 / z[k];
    sum += base * base;
    slope[k++] = sign > 0 ? 2 * factor * base : -2 * factor * base * base * base;
  };
  (add(Signs), ...);
  slope[last] = -2 * sum * factor * inverse;
  return sum * factor - 1;
}

/// One row of a dense Jacobian, over the variables z1 to z14 with the given numbers.
template <int... Signs>
inline double row(const double* z, const std::array<int, sizeof...(Signs) + 1>& numbers, double* gradient) {
  std::array<double, sizeof...(Signs) + 1> own{};
  std::array<double, sizeof...(Signs) + 1> slope{};
  for (int k = 0; const int number : numbers) own[k++] = z[number - 1];
  const double value = ratio<Signs...>(own, slope.data());
  if (gradient == nullptr) return value;
  for (int i = 0; i < 14; ++i) gradient[i] = 0;
  for (int k = 0; const int number : numbers) gradient[number - 1] = slope[k++];
  return value;
}

inline double* nth(double* jacobian, int j) { return jacobian == nullptr ? nullptr : jacobian + 14 * j; }

inline double objective(const double* z, double* gradient) {
  for (int i = 0; i < 14 && gradient != nullptr; ++i) gradient[i] = i < 2 ? 2 * z[i] : 0;
  return z[0] * z[0] + z[1] * z[1];
}

inline void inequalities(const double* z, double* g, double* jacobian) {
  g[0] = row<-1, 1>(z, {3, 4, 5}, nth(jacobian, 0));
  g[1] = row<1, -1>(z, {5, 6, 7}, nth(jacobian, 1));
  g[2] = row<1, 1>(z, {8, 9, 11}, nth(jacobian, 2));
  g[3] = row<-1, 1>(z, {8, 10, 11}, nth(jacobian, 3));
  g[4] = row<1, -1>(z, {11, 12, 13}, nth(jacobian, 4));
  g[5] = row<1, 1>(z, {11, 12, 14}, nth(jacobian, 5));
}

inline void equalities(const double* z, double* h, double* jacobian) {
  h[0] = row<1, -1, 1>(z, {3, 4, 5, 1}, nth(jacobian, 0));
  h[1] = row<1, 1, 1>(z, {5, 6, 7, 2}, nth(jacobian, 1));
  h[2] = row<1, -1, -1, 1>(z, {8, 9, 10, 11, 3}, nth(jacobian, 2));
  h[3] = row<1, 1, 1, 1>(z, {11, 12, 13, 14, 6}, nth(jacobian, 3));
}

inline constexpr std::array<double, 14> optimum{
    2.835449829, 3.090135301, 2.355886457, 0.759835686, 0.870358503, 2.812014386, 0.940206012,
    0.971898903, 0.865107960, 0.796452173, 1.301153051, 0.840896415, 1.762728800, 1.549227563};

}  // namespace by_hand
