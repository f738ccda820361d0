#pragma once

/// What is known of the functions that give no derivatives, or give them beside noisy values.

#include <deque>
#include <vector>

namespace psi {

/// For `psi::black_box(body).with({...})`. What is left at 0 is measured.
struct black_box_options {
  double noise = 0;           ///< The largest error of any of its values.
  double relative_noise = 0;  ///< The same, as a share of the value.
  double step = 0;  ///< Of finite differences, as a share of each variable's scale, or else its size.
};

namespace detail {

/// A step is computed from one noisy value and judged by another.
inline constexpr double noise_margin = 2;

struct block_noise {
  black_box_options given{};
  std::vector<double> level{};    ///< By row: a bound on the error of its value. Empty if there is no noise.
  std::vector<double> step{};     ///< By input: that of finite differences. Empty, or 0, for the usual one.
  std::vector<double> at{};       ///< By input: where these were measured.
  bool has_constant_row = false;  ///< Its noise could not be seen there.

  double step_of(int slot) const { return step.empty() ? 0 : step[slot]; }
};

/// A problem shares it with its subsystems and subdomains. It changes only between the runs of a method.
struct noise_table {
  std::deque<block_noise> blocks{};
  /// By variable of the partition, if any has an offset: the distance over which its functions curve.
  std::vector<double> most_size{};
  bool is_noisy = false;
};

}  // namespace detail
}  // namespace psi
