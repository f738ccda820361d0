#pragma once

/// The search for an interior point: minimise z subject to g_j(x) <= z unit_j and the bounds, without the
/// equalities.

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include <psi/nlp/point.hpp>

namespace psi::detail {

class phase_one final : public programme {
 public:
  explicit phase_one(const programme_shape& whole)
      : n_(whole.variables),
        first_(whole.equalities),
        m_(whole.constraints - first_),
        inner_(n_, whole.constraints, arrays_),
        drift_(whole.constraints),
        unit_(m_),
        lower_(whole.lower.begin(), whole.lower.end()),
        upper_(whole.upper.begin(), whole.upper.end()),
        size_(n_ + 1, 1),
        gradient_scale_(size_),
        curvature_(size_) {
    lower_.push_back(-std::numeric_limits<double>::infinity());
    upper_.push_back(std::numeric_limits<double>::infinity());
  }

  /// Returns a z at which the start is interior.
  double begin(programme& whole, const nlp_point& start, const nlp_scales& scales) {
    whole_ = &whole;
    double worst = 0;
    for (int j = 0; j < m_; ++j) {
      unit_[j] = scales.unit[first_ + j];
      worst = std::max(worst, start.values[first_ + j] / unit_[j]);
    }
    // This much curvature keeps the first step, and so the interior point, near the start.
    constexpr double least_distance = 1e-2;
    const double near = std::max(worst, least_distance);
    for (int i = 0; i <= n_; ++i) {
      size_[i] = i < n_ ? scales.size[i] : 1;
      gradient_scale_[i] = 1 / size_[i];
      curvature_[i] = gradient_scale_[i] / size_[i] / (4 * near);
    }
    return worst + near / 2;
  }

  /// Of the point last evaluated.
  bool is_interior() const {
    return std::all_of(inner_.values.begin() + first_, inner_.values.end(),
                       [](double value) { return value < 0; });
  }

  programme_shape shape() const override {
    return {n_ + 1, m_, 0, lower_, upper_, size_, gradient_scale_, curvature_};
  }

  bool evaluate(const double* x, double& f, double* constraints) override {
    f = x[n_];
    if (!whole_->evaluate(x, inner_.f, inner_.values.data())) return false;
    for (int j = 0; j < m_; ++j) constraints[j] = inner_.values[first_ + j] - f * unit_[j];
    return true;
  }

  bool differentiate(double* gradient, matrix_view normals) override {
    std::fill_n(gradient, n_, 0);
    gradient[n_] = 1;
    if (!whole_->differentiate(inner_.gradient.data(), {inner_.normals.data(), n_})) return false;
    for (int j = 0; j < m_; ++j) {
      std::copy_n(inner_.normal(first_ + j, n_), n_, normals.column(j));
      normals.column(j)[n_] = -unit_[j];
    }
    return true;
  }

  void advance_states(double share, bool with_second_order) override {
    whole_->advance_states(share, with_second_order);
  }
  double state_defect() override { return whole_->state_defect(); }

  void state_drift(double& f, double* constraints) override {
    whole_->state_drift(f, drift_.data());
    f = 0;
    std::copy_n(drift_.begin() + first_, m_, constraints);
  }

 private:
  programme* whole_ = nullptr;
  int n_, first_, m_;
  workspace arrays_;
  nlp_point inner_;
  std::vector<double> drift_, unit_, lower_, upper_, size_, gradient_scale_, curvature_;
};

}  // namespace psi::detail
