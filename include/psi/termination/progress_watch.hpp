#pragma once

/// Recognises a coordination that makes no progress. Its residuals can rise and fall for dozens of sweeps on
/// the way to an optimum, so they are compared window by window.

#include <algorithm>
#include <cmath>

#include <psi/support/range.hpp>

namespace psi::detail {

class progress_watch {
 public:
  explicit progress_watch(int sweeps_left = 0) : window_(std::max(least_window, sweeps_left / windows)) {}

  /// Takes the largest residual after each sweep.
  bool is_stuck(double residual) {
    now_.mean += std::log(residual) / window_;
    now_.least = std::min(now_.least, std::log(residual));
    if (++sweeps_ % window_ != 0) return false;
    const double gain = std::max(best_.mean - now_.mean, best_.least - now_.least);
    idle_windows_ = gain > least_gain ? 0 : idle_windows_ + 1;
    best_ = {std::min(best_.mean, now_.mean), std::min(best_.least, now_.least)};
    now_ = {};
    return idle_windows_ >= most_idle_windows;
  }

 private:
  /// A run that gains less than a tenth in a window would take over six times its limit for six digits. The
  /// patience is the least with which ALC loses none of the test problems and 154 public ones that it solves
  /// without one.
  static constexpr int windows = 20, least_window = 50, most_idle_windows = 6;
  static constexpr double least_gain = 0.1;

  /// Of the residuals in a window.
  struct logarithms {
    double mean = 0, least = infinity;
  };

  logarithms now_{}, best_{infinity, infinity};
  int window_, sweeps_ = 0, idle_windows_ = 0;
};

}  // namespace psi::detail
