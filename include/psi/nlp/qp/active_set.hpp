#pragma once

/// The factors of Goldfarb and Idnani (1983): with N the normals of the q active constraints and
/// Z Z' = inverse(B), Z is rotated so that Z' N = [R; 0] for an upper triangle R. The first q columns of Z,
/// Z1, span the moves that change the active constraints, and the others, Z2, those that do not.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <utility>

#include <psi/linalg/products.hpp>
#include <psi/support/workspace.hpp>

namespace psi::detail {

class active_set {
 public:
  active_set(int most_variables, workspace& memory)
      : image_(memory.reserve(most_variables)),
        free_move_(memory.reserve(most_variables)),
        factors_(memory.reserve(most_variables)),
        triangle_(memory.reserve(image_.size() * image_.size())),
        members_(memory.reserve<int>(most_variables)) {}

  void clear(matrix_view factor) {
    z_ = factor;
    n_ = factor.rows;
    size_ = 0;
  }

  int size() const { return size_; }
  std::span<const int> members() const { return members_.first(size_); }

  /// Takes a candidate constraint by its normal, or by the variable that it bounds.
  void consider(const double* normal) {
    project(z_, n_, normal, image_.data());
    split_image();
  }
  void consider(int variable) {
    for (int j = 0; j < n_; ++j) image_.data()[j] = z_.column(j)[variable];
    split_image();
  }

  /// The candidate a has the free move Z2 Z2' a, along which it changes by |Z2' a|^2, or 0 if it depends on
  /// the active constraints.
  const double* free_move() const { return free_move_.data(); }
  double freedom() const { return freedom_; }

  /// The candidate's share in each active normal: inverse(R) Z1' a.
  void shares(double* result) const {
    std::copy_n(image_.data(), size(), result);
    solve_upper(result);
  }

  /// Makes the candidate active, by a Householder reflection of Z2.
  void add(int constraint) {
    const int q = size();
    double* image = image_.data();
    const double diagonal = -std::copysign(std::sqrt(freedom_), image[q]);
    add_scaled(n_, -diagonal, z_.column(q), free_move_.data());
    image[q] -= diagonal;
    const double factor = 1 / (diagonal * image[q]);
    add_outer(z_.from(q), n_ - q, factor, free_move_.data(), image + q);
    for (int i = 0; i < q; ++i) column(q)[i] = image[i];
    column(q)[q] = diagonal;
    members_[size_++] = constraint;
  }

  /// Removes the member at a position, and restores the triangle by Givens rotations.
  void drop(int position) {
    --size_;
    for (int j = position; j < size(); ++j) {
      members_[j] = members_[j + 1];
      std::copy_n(column(j + 1), j + 2, column(j));
    }
    for (int j = position; j < size(); ++j) {
      const double length = std::sqrt(column(j)[j] * column(j)[j] + column(j)[j + 1] * column(j)[j + 1]);
      const double cosine = column(j)[j] / length;
      const double sine = column(j)[j + 1] / length;
      const auto rotate = [&](double& x, double& y) {
        const double first = cosine * x + sine * y;
        y = cosine * y - sine * x;
        x = first;
      };
      for (int k = j; k < size(); ++k) rotate(column(k)[j], column(k)[j + 1]);
      for (int i = 0; i < n_; ++i) rotate(z_.column(j)[i], z_.column(j + 1)[i]);
    }
  }

  /// Adds to `step` the least move, in the norm of B, that lowers the active constraints by `residuals`:
  /// -Z1 inverse(R') residuals. Leaves inverse(R') residuals in their place.
  void cancel(double* residuals, double* step) const {
    solve_lower(residuals);
    for (int j = 0; j < size(); ++j) add_scaled(n_, -residuals[j], z_.column(j), step);
  }

  /// Minimises derivative'd + d'Bd/2 with the active constraints as equalities. Takes their values at d = 0
  /// in `multipliers`, and replaces them.
  void minimise(const double* gradient, double* multipliers, double* step) {
    double* shares = factors_.data();
    project(z_, n_, gradient, shares);
    solve_lower(multipliers);
    for (int j = 0; j < size(); ++j) {
      const double share = std::exchange(shares[j], multipliers[j]);
      multipliers[j] -= share;
    }
    for (int j = 0; j < n_; ++j) shares[j] = -shares[j];
    multiply(z_, n_, shares, step);
    solve_upper(multipliers);
  }

 private:
  double* column(int j) { return triangle_.data() + static_cast<std::ptrdiff_t>(j) * n_; }
  const double* column(int j) const { return triangle_.data() + static_cast<std::ptrdiff_t>(j) * n_; }

  void split_image() {
    const double* image = image_.data();
    const int q = size();
    freedom_ = dot(n_ - q, image + q, image + q);
    constexpr double dependent = 1e-19;  // the squared sine of an angle that rounding can make
    if (freedom_ <= dependent * dot(q, image, image)) freedom_ = 0;
    multiply(z_.from(q), n_ - q, image + q, free_move_.data());
  }

  void solve_lower(double* x) const {
    for (int j = 0; j < size(); ++j) x[j] = (x[j] - dot(j, column(j), x)) / column(j)[j];
  }

  void solve_upper(double* x) const {
    for (int j = size() - 1; j >= 0; --j) {
      x[j] /= column(j)[j];
      add_scaled(j, -x[j], column(j), x);
    }
  }

  matrix_view z_;
  int n_ = 0, size_ = 0;
  std::span<double> image_, free_move_, factors_, triangle_;
  std::span<int> members_;
  double freedom_ = 0;
};

}  // namespace psi::detail
