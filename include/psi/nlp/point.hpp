#pragma once

/// A point of a nonlinear programme, and the scales by which it is measured. No data are rescaled: every
/// threshold is relative to these scales instead, which comes to the same.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>

#include <psi/nlp/programme.hpp>
#include <psi/support/workspace.hpp>

namespace psi::detail {

/// Its arrays start without values.
struct nlp_point {
  std::span<double> x, gradient, values, normals;
  double f = 0;

  nlp_point(int most_variables, int most_constraints, workspace& memory)
      : x(memory.reserve(most_variables)),
        gradient(memory.reserve(most_variables)),
        values(memory.reserve(most_constraints)),
        normals(memory.reserve(x.size() * values.size())) {}

  const double* normal(int j, int n) const { return normals.data() + static_cast<std::ptrdiff_t>(j) * n; }

  /// The gradient of the Lagrangian, without the bounds.
  void lagrangian_gradient(const programme_shape& shape, const double* multipliers, double* result) const {
    multiply({normals.data(), shape.variables}, shape.constraints, multipliers, result, gradient.data());
  }
};

struct nlp_scales {
  programme_shape shape{};
  std::span<double> size;  ///< By variable.
  std::span<double> unit;  ///< By constraint.
  double objective = 0;

  nlp_scales(int most_variables, int most_constraints, workspace& memory)
      : size(memory.reserve(most_variables)), unit(memory.reserve(most_constraints)) {}

  void begin(const programme_shape& its_shape, const nlp_point& at) {
    shape = its_shape;
    follow(at);
    objective = 0;
    for (int i = 0; i < shape.variables; ++i) {
      objective = std::max(objective, std::max(shape.gradient_scale[i], std::abs(at.gradient[i])) * size[i]);
    }
  }

  void follow(const nlp_point& at) {
    for (int i = 0; i < shape.variables; ++i) size[i] = std::max(shape.size[i], std::abs(at.x[i]));
    for (int j = 0; j < shape.constraints; ++j) {
      double largest = std::abs(at.values[j]);
      const double* normal = at.normal(j, shape.variables);
      for (int i = 0; i < shape.variables; ++i) largest = std::max(largest, std::abs(normal[i]) * size[i]);
      unit[j] = largest > 0 ? largest : 1;
    }
  }

  /// A first guess at a variable's curvature. That of a weak variable is so high that it can freeze it, so a
  /// second guess is at most what its gradient scale suggests.
  double curvature_guess(int i, bool again) const {
    const double first = shape.curvature[i] * shape.size[i];
    return (again ? std::min(first, shape.gradient_scale[i]) : first) / size[i];
  }

  /// The largest move of a variable, in sizes.
  double scaled_length(const double* step) const {
    double largest = 0;
    for (int i = 0; i < shape.variables; ++i) largest = std::max(largest, std::abs(step[i]) / size[i]);
    return largest;
  }

  double violation(int j, double value) const {
    return j < shape.equalities ? std::abs(value) : std::max(value, 0.0);
  }

  double violation(const nlp_point& at) const {
    double largest = 0;
    for (int j = 0; j < shape.constraints; ++j)
      largest = std::max(largest, violation(j, at.values[j]) / unit[j]);
    return largest;
  }

  /// The largest scaled violation of the first-order conditions, given the Lagrangian's gradient.
  double residual(const nlp_point& at, const double* multipliers, const double* gradient) const {
    double largest = 0;
    for (int i = 0; i < shape.variables; ++i) {
      const double room = gradient[i] > 0 ? at.x[i] - shape.lower[i] : shape.upper[i] - at.x[i];
      if (room > largest * size[i] && std::abs(gradient[i]) > largest * shape.gradient_scale[i])
        largest =
            std::max(largest, std::min(std::abs(gradient[i]) / shape.gradient_scale[i], room / size[i]));
    }
    for (int j = 0; j < shape.constraints; ++j) {
      const double off = multipliers[j] != 0 ? std::abs(at.values[j]) : violation(j, at.values[j]);
      if (off > largest * unit[j]) largest = off / unit[j];
    }
    return largest;
  }

  bool ran_away() const {
    constexpr double diverging = 1e20;  // as Ipopt's diverging_iterates_tol
    for (int i = 0; i < shape.variables; ++i) {
      if (size[i] > diverging * std::max(shape.size[i], 1.0)) return true;
    }
    return false;
  }
};

}  // namespace psi::detail
