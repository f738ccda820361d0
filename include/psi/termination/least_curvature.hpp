#pragma once

/// The conditions of second order at a model's point (Nocedal and Wright 2006, theorems 12.5 and 12.6): from
/// the inertia of the KKT matrix, and by inverse iteration where that shows too little curvature.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

#include <psi/support/irregular.hpp>
#include <psi/termination/local_model.hpp>

namespace psi::detail {

/// An entry of an irregular direction. Seed 0 is positive throughout, and an odd seed is the opposite of the
/// one before.
inline double seeded_share(int i, int seed) {
  return (seed % 2 == 0 ? 1 : -1) * (seed < 2 ? std::abs(irregular(i, 0)) : irregular(i, seed / 2));
}

class least_curvature {
 public:
  bool is_positive = false;  ///< Along all strongly active constraints, beyond the Hessian's error.
  bool is_negative = false;  ///< Likewise, in some direction along them.

  /// Follows the model's step. `error` is by variable.
  least_curvature(local_model& model, std::span<const double> error) : model_(model), qp_(model.qp) {
    keep_active_constraints(error);
    qp_.begin(-margin * local_model::least_shift);
    is_positive = qp_.factorise();
    for (qp_.begin(margin * local_model::least_shift);
         !is_positive && qp_.shift < most_shift && !qp_.factorise(); qp_.shift *= shift_growth)
      is_negative = true;
    if (!is_positive) cone_ = qp_.constraints;
  }

  /// A direction of little or negative curvature, the largest entry of which is one size; or none.
  std::vector<double> direction(int seed) {
    const int n = model_.n;
    std::vector<double> d(qp_.constraints.size());
    for (const int i : range{0, n}) d[i] = seeded_share(i, seed);
    for (int iteration = 0; iteration < (is_negative ? most_iterations : flat_iterations); ++iteration) {
      for (const int i : range{0, n}) d[i] *= -qp_.shift * model_.kkt.metric[i];
      for (const int k : indices(cone_)) {
        cone_[k].side = qp_.constraints[k].side;
        qp_.constraints[k] = cone_[k];
      }
      if (!qp_.solve(d)) return {};
      for (const int i : range{0, n}) d[i] = qp_.constraints[i].activity;
      const double length = std::sqrt(dot(n, d.data(), d.data()));
      if (!(length > vanished)) return {};
      for (double& each : d) each /= length;
    }
    d.resize(n);
    double largest = 0;
    for (const int i : range{0, n})
      largest = std::max(largest, std::abs(d[i] *= model_.kkt.scale[i]) / model_.size[i]);
    for (double& each : d) each /= largest;
    return d;
  }

 private:
  static constexpr double margin = 4;  ///< Over the estimate of the Hessian's error.
  static constexpr double shift_growth = 4,
                          most_shift = 1e9;  ///< A tight shift makes inverse iteration quick.
  static constexpr int most_iterations = 8, flat_iterations = 2;
  static constexpr double vanished =
      1e-4;  ///< What is left of a unit vector in a cone that has only strongly curved directions.

  /// A constraint is strongly active if its term exceeds this share of a derivative's terms, and ten times
  /// what the point's error makes of it.
  static constexpr double strong_share = 1e-6, error_margin = 10;

  /// The strong ones become equalities, the weak ones stay inequalities, and the others go.
  void keep_active_constraints(std::span<const double> error) {
    const merged_sparse_programme& of = model_.of;
    const int n = model_.n;
    const std::span<double> least = model_.curvature_times(error);
    std::vector<char> strong(qp_.constraints.size());
    for (const int i : range{0, n}) {
      least[i] = error_margin * least[i] + strong_share * model_.terms[i];
      strong[i] = std::abs(model_.multiplier(i)) / model_.kkt.scale[i] > least[i] ? 1 : 0;
    }
    for (const int e : indices(of.jacobian)) {
      const auto [j, i] = of.jacobian_pattern[e];
      if (of.is_equality[j] != 0 || std::abs(model_.multipliers[j] * of.jacobian[e]) > least[i])
        strong[n + j] = 1;
    }
    model_.set_constraints(model_.x, model_.values);
    for (const int k : indices(strong)) {
      newton_qp::constraint& each = qp_.constraints[k];
      const double near = k < n ? (model_.tolerance * model_.fine_size[k] + error[k]) / model_.kkt.scale[k]
                                : 2 * each.tolerance;
      each = {.lower = strong[k] != 0 || each.lower >= -near ? 0 : -infinity,
              .upper = strong[k] != 0 || each.upper <= near ? 0 : infinity,
              .rounding = local_model::least_shift,
              .tolerance = infinity,
              .side = static_cast<std::int8_t>(strong[k])};
    }
  }

  local_model& model_;
  newton_qp& qp_;
  std::vector<newton_qp::constraint> cone_;
};

}  // namespace psi::detail
