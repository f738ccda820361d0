#pragma once

/// The inverse H of a damped BFGS model: in full, or from the last few steps by the two-loop recursion
/// (Nocedal 1980).

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include <psi/nlp/factored_hessian.hpp>

namespace psi::detail {

class inverse_hessian {
 public:
  /// A memory of 0 keeps the full matrix.
  inverse_hessian(int n, int memory)
      : n_(n),
        memory_(memory),
        full_(memory == 0 ? n : 0, arrays_),
        steps_(n, memory),
        changes_(n, memory),
        diagonal_(n),
        scratch_(n),
        shares_(memory),
        products_(memory) {}

  /// Null in the limited-memory form.
  factored_hessian* full() { return memory_ == 0 ? &full_ : nullptr; }

  void reset(std::span<const double> curvature) {
    if (memory_ == 0) full_.reset(curvature);
    for (int i = 0; i < n_; ++i) diagonal_[i] = 1 / curvature[i];
    stored_ = 0;
    factor_ = 1;
  }

  /// As factored_hessian::update.
  void update(const double* s, double* y, const double* expected) {
    if (memory_ == 0) return full_.update(s, y, expected);
    const double predicted = dot(n_, s, expected);
    if (!(predicted > 0) || !std::isfinite(dot(n_, s, y))) return;
    const double share = damping(predicted, dot(n_, s, y));
    newest_ = (newest_ + 1) % memory_;
    stored_ = std::min(stored_ + 1, memory_);
    double square = 0;
    for (int i = 0; i < n_; ++i) {
      step(0)[i] = s[i];
      change(0)[i] = share * y[i] + (1 - share) * expected[i];
      square += diagonal_[i] * change(0)[i] * change(0)[i];
    }
    products_[newest_] = dot(n_, s, change(0));
    factor_ = products_[newest_] / square;
  }

  /// v <- H v
  void apply(double* v) {
    if (memory_ == 0) {
      const matrix_view z = full_.factor();
      project(z, n_, v, scratch_.data());
      multiply(z, n_, scratch_.data(), v);
      return;
    }
    for (int age = 0; age < stored_; ++age) {
      shares_[age] = dot(n_, step(age), v) / products_[slot(age)];
      add_scaled(n_, -shares_[age], change(age), v);
    }
    for (int i = 0; i < n_; ++i) v[i] *= factor_ * diagonal_[i];
    for (int age = stored_ - 1; age >= 0; --age) {
      add_scaled(n_, shares_[age] - dot(n_, change(age), v) / products_[slot(age)], step(age), v);
    }
  }

  /// A cheap stand-in for H's diagonal.
  double rough_diagonal(int i) const { return factor_ * diagonal_[i]; }

 private:
  int slot(int age) const { return (newest_ + memory_ - age) % memory_; }
  double* step(int age) { return matrix_view{steps_.data(), n_}.column(slot(age)); }
  double* change(int age) { return matrix_view{changes_.data(), n_}.column(slot(age)); }

  int n_, memory_;
  workspace arrays_;
  factored_hessian full_;
  Eigen::MatrixXd steps_, changes_;
  std::vector<double> diagonal_, scratch_, shares_, products_;
  int stored_ = 0, newest_ = 0;
  double factor_ = 1;
};

}  // namespace psi::detail
