#pragma once

/// Anderson acceleration, type II (Walker and Ni 2011), of a fixed-point map u -> g(u).
///
/// It mixes the last few images g(u) with the coefficients that make the same mix of their residuals g(u) - u
/// least.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <span>

#include <psi/execution/halo_exchange.hpp>
#include <psi/linalg/dense.hpp>
#include <psi/support/workspace.hpp>

namespace psi::detail {

class anderson {
 public:
  static constexpr int depth = 10;

  /// Only the first `counted` entries count in lengths on this rank.
  anderson(int dimension, int counted, const halo_exchange& halo, workspace& memory, int most_kept = depth)
      : halo_(halo),
        n_(dimension),
        counted_(counted),
        kept_(std::min(most_kept, halo.sum(counted) > large_dimension ? shallow_depth : depth)),
        residuals_{memory.reserve(static_cast<std::size_t>(n_) * kept_).data(), n_},
        images_{memory.reserve(static_cast<std::size_t>(n_) * kept_).data(), n_},
        last_residual_(memory.reserve(n_)),
        last_image_(memory.reserve(n_)) {}

  void clear() {
    stored_ = 0;
    has_last_ = false;
  }

  double length(const double* residual) const {
    return std::sqrt(halo_.sum(dot(counted_, residual, residual)));
  }

  /// Returns the residual's length.
  double remember(const double* image, const double* residual) {
    if (has_last_) {
      newest_ = (newest_ + 1) % kept_;
      stored_ = std::min(stored_ + 1, kept_);
      double* residual_change = residuals_.column(newest_);
      double* image_change = images_.column(newest_);
      for (int i = 0; i < n_; ++i) {
        residual_change[i] = residual[i] - last_residual_[i];
        image_change[i] = image[i] - last_image_[i];
      }
    }
    std::copy_n(residual, n_, last_residual_.data());
    std::copy_n(image, n_, last_image_.data());
    has_last_ = true;
    std::array<double, depth> of_change{};
    post_projections(residuals_.column(newest_), of_change);
    post_projections(residual, projections_);
    square_ = halo_.sum(dot(counted_, residual, residual));
    for (int age = 0; age < stored_; ++age)
      gram_[newest_][slot(age)] = gram_[slot(age)][newest_] = of_change[age];
    return std::sqrt(square_);
  }

  /// The move from the last image to the mix. False if there is too little history for one, or if the mix
  /// lies behind the last input: the map then repels from the fixed point there, which is a saddle.
  bool extrapolate(double* move) {
    if (stored_ == 0) return false;
    const std::array<double, depth> mix = coefficients();
    std::fill_n(move, n_, 0);
    for (int age = 0; age < stored_; ++age) add_scaled(n_, -mix[age], images_.column(slot(age)), move);
    move_square_ = dot(counted_, move, move);
    halo_.post(move_square_, reduction::sum);
    return halo_.sum(dot(counted_, move, last_residual_.data())) + square_ > 0;
  }

  double length_of_move() const { return std::sqrt(move_square_); }

 private:
  /// A large system has too many slow directions for a long memory to pay.
  static constexpr int large_dimension = 1000, shallow_depth = 4;
  /// Of a column's angle with the newer ones. The normal equations square the condition number.
  static constexpr double least_squared_sine = 1e-5;

  int slot(int age) const { return (newest_ + kept_ - age) % kept_; }

  /// On the stored changes of the residual, by age.
  void post_projections(const double* of, std::span<double> found) {
    for (int age = 0; age < stored_; ++age) found[age] = dot(counted_, of, residuals_.column(slot(age)));
    halo_.post(found.first(stored_), reduction::sum);
  }

  /// The normal equations, by a Cholesky factor L that takes the newest column first and passes over any
  /// older one that adds no direction. No library factorisation prefers columns by age.
  std::array<double, depth> coefficients() {
    std::array<std::array<double, depth>, depth> factor;
    std::array<double, depth> inverse_diagonal{};
    std::array<double, depth> mix = projections_;
    for (int i = 0; i < stored_; ++i) {
      for (int j = 0; j < i; ++j) {
        factor[i][j] =
            (gram_[slot(i)][slot(j)] - dot(j, factor[i].data(), factor[j].data())) * inverse_diagonal[j];
      }
      const double square = gram_[slot(i)][slot(i)];
      const double pivot = square - dot(i, factor[i].data(), factor[i].data());
      inverse_diagonal[i] = pivot > least_squared_sine * square ? 1 / std::sqrt(pivot) : 0;
      mix[i] = (mix[i] - dot(i, factor[i].data(), mix.data())) * inverse_diagonal[i];
    }
    for (int i = stored_ - 1; i >= 0; --i) {
      mix[i] *= inverse_diagonal[i];
      add_scaled(i, -mix[i], factor[i].data(), mix.data());
    }
    return mix;
  }

  const halo_exchange& halo_;
  int n_, counted_;
  int kept_;
  matrix_view residuals_, images_;  // their changes from one step to the next
  std::span<double> last_residual_, last_image_;
  std::array<std::array<double, depth>, depth> gram_{};
  std::array<double, depth> projections_{};  // of the last residual
  double square_ = 0, move_square_ = 0;
  int stored_ = 0, newest_ = 0;
  bool has_last_ = false;
};

}  // namespace psi::detail
