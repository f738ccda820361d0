#pragma once

/// The scaled barrier problem of a sparse programme (Wächter and Biegler 2006, eq. 3):
///
///   minimise  f(x) + sum of (cost d - mu ln d)   subject to   c(x) + the rows' slacks = 0,
///
/// where d runs over the distances to the bounds, and over the slacks. An inequality has one slack. In the
/// restoration phase (eq. 30) each row also has elastic slacks at a cost, and a proximal term takes the place
/// of f.

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>
#include <vector>

#include <psi/linalg/dense.hpp>
#include <psi/nlp/interior_point/filter.hpp>
#include <psi/nlp/kkt_system.hpp>

namespace psi::detail {

/// A point, or a step.
struct primal_dual {
  std::vector<double> u{};  ///< The variables, then the constraints' multipliers.
  std::vector<double> distance{},
      dual{};  ///< By bound. A distance is kept apart, so that rounding cannot make it zero.
};

class barrier_problem {
 public:
  /// Of a variable, with d = sign (x - bound). Or a slack, which adds sign d to the row of this multiplier.
  struct bound {
    int unknown;
    double sign;
  };

  sparse_programme& of;
  const int n;
  kkt_system& kkt;
  std::vector<bound> bounds;  ///< Those of variables, then the inequalities' slacks, then any elastic ones.
  int first_slack = 0, first_elastic = 0;
  double objective_scale = 1, mu = 0;
  std::vector<double> centre;  ///< Of the proximal term. Empty outside the restoration phase.

  /// What a point gives. The last is by unknown: the Lagrangian's gradient without the bounds, then c +
  /// slacks.
  std::vector<double> gradient, residual;

  barrier_problem(sparse_programme& programme, kkt_system& its_kkt)
      : of(programme),
        n(of.variables()),
        kkt(its_kkt),
        gradient(n),
        residual(kkt.scale.size()),
        x_(n),
        y_(of.constraints()) {
    for (const int i : range{0, n}) {
      if (std::isfinite(of.lower[i])) bounds.push_back({i, 1});
      if (std::isfinite(of.upper[i])) bounds.push_back({i, -1});
    }
    first_slack = count(bounds);
    for (const int j : indices(y_)) {
      if (of.is_equality[j] == 0) bounds.push_back({n + j, 1});
    }
    first_elastic = count(bounds);
  }

  bool is_restoring() const { return count(bounds) > first_elastic; }
  range multipliers() const { return {n, count(residual)}; }
  double limit(bound each) const {
    return (each.sign > 0 ? of.lower : of.upper)[each.unknown] / kkt.scale[each.unknown];
  }

  /// Of the last point that was evaluated.
  double value(int unknown) const { return kkt.scale[unknown] * of.values[unknown - n]; }

  bool evaluate(const primal_dual& at) {
    for (const int i : range{0, n}) x_[i] = std::clamp(kkt.scale[i] * at.u[i], of.lower[i], of.upper[i]);
    return of.evaluate(x_);
  }

  /// Of the point last evaluated, with its rows' residuals. It can be that of the programme itself while
  /// restoring.
  merit_pair merit(const primal_dual& at, std::span<double> rows, double its_mu, bool restoring) const {
    merit_pair found{0, restoring ? 0 : objective_scale * of.objective};
    for (const int j : multipliers()) rows[j] = value(j);
    // One logarithm serves many distances.
    double product = 1;
    for (const int b : range{0, restoring ? count(bounds) : first_elastic}) {
      if (b >= first_slack) rows[bounds[b].unknown] += bounds[b].sign * at.distance[b];
      found.objective += cost(b, its_mu) * at.distance[b];
      product *= at.distance[b];
      if (product > product_range || product < 1 / product_range)
        found.objective -= its_mu * std::log(std::exchange(product, 1));
    }
    found.objective -= its_mu * std::log(product);
    for (const int i : range{0, restoring ? n : 0})
      found.objective += proximal_weight(i) / 2 * std::pow(at.u[i] - centre[i], 2);
    for (const int j : multipliers()) found.violation += std::abs(rows[j]);
    return found;
  }

  /// Follows the programme's differentiation.
  void linearise(const primal_dual& at) {
    for (const int i : range{0, n}) {
      gradient[i] = is_restoring() ? proximal_weight(i) * (at.u[i] - centre[i])
                                   : objective_scale * kkt.scale[i] * of.gradient[i];
      residual[i] = 0;
    }
    for (const int j : multipliers()) y_[j - n] = at.u[j] * kkt.scale[j];
    for (const int e : indices(of.jacobian))
      residual[of.jacobian_pattern[e].column] += y_[of.jacobian_pattern[e].row] * of.jacobian[e];
    for (const int i : range{0, n}) residual[i] = gradient[i] + kkt.scale[i] * residual[i];
  }

  /// The largest violations of the optimality conditions at some mu (eq. 5).
  struct errors {
    double primal = 0, dual = 0, least_product = infinity, most_product = 0, multiplier_scale = 1;

    double at(double its_mu) const {
      return std::max(primal,
                      std::max({dual, most_product - its_mu, its_mu - least_product}) / multiplier_scale);
    }
  };

  errors measure(const primal_dual& at) {
    errors found;
    double sum = 0;
    std::copy_n(residual.begin(), n, x_.begin());
    for (const int b : indices(bounds)) {
      const auto [unknown, sign] = bounds[b];
      if (b < first_slack) x_[unknown] += sign * (cost(b, mu) - at.dual[b]);
      if (b >= first_slack)
        found.dual = std::max(found.dual, std::abs(cost(b, mu) + sign * at.u[unknown] - at.dual[b]));
      found.least_product = std::min(found.least_product, at.distance[b] * at.dual[b]);
      found.most_product = std::max(found.most_product, at.distance[b] * at.dual[b]);
      sum += at.dual[b];
    }
    for (const double each : x_) found.dual = std::max(found.dual, std::abs(each));
    for (const int j : multipliers()) {
      found.primal = std::max(found.primal, std::abs(residual[j]));
      sum += std::abs(at.u[j]);
    }
    found.multiplier_scale = std::max(1.0, sum / std::max(1, count(bounds) + count(y_)) / s_max);
    return found;
  }

  /// Fills the KKT matrix (eq. 11), with the distances and their duals eliminated. Follows `linearise`.
  void load_matrix(const primal_dual& at, bool with_hessian = true) {
    if (!with_hessian) std::fill(y_.begin(), y_.end(), 0);
    kkt.load(of.hessian(is_restoring() || !with_hessian ? 0 : objective_scale, y_));
    std::fill(kkt.diagonal.begin(), kkt.diagonal.end(), 0);
    for (const int i : range{0, n}) {
      kkt.metric[i] = 1 / std::max(1.0, at.u[i] * at.u[i]);
      if (is_restoring()) kkt.diagonal[i] = proximal_weight(i);
    }
    for (const int b : indices(bounds))
      kkt.diagonal[bounds[b].unknown] +=
          b < first_slack ? at.dual[b] / at.distance[b] : at.distance[b] / at.dual[b];
  }

  /// Newton's step, for these residuals of the rows. Returns the barrier objective's derivative along it.
  double find_step(const primal_dual& at, std::span<const double> rows, primal_dual& step) {
    step.u.resize(at.u.size());
    step.distance.resize(bounds.size());
    step.dual.resize(bounds.size());
    for (const int k : indices(step.u)) step.u[k] = k < n ? -residual[k] : -rows[k];
    for (const int b : indices(bounds)) {
      const auto [unknown, sign] = bounds[b];
      const double descent = step.dual[b] = mu / at.distance[b] - cost(b, mu);
      step.u[unknown] +=
          b < first_slack ? sign * descent : (at.u[unknown] - sign * descent) * at.distance[b] / at.dual[b];
    }
    kkt.solve(step.u);
    double derivative = dot(n, gradient.data(), step.u.data());
    for (const int b : indices(bounds)) {
      const auto [unknown, sign] = bounds[b];
      const double descent = step.dual[b];
      const double ratio = at.dual[b] / at.distance[b];
      step.distance[b] = b < first_slack ? sign * step.u[unknown]
                                         : (descent - sign * (at.u[unknown] + step.u[unknown])) / ratio;
      step.dual[b] = descent + cost(b, mu) - at.dual[b] - ratio * step.distance[b];
      derivative -= descent * step.distance[b];
    }
    return derivative;
  }

  static constexpr double rho = 1000;  ///< The cost of an elastic slack.

 private:
  static constexpr double s_max = 100;     ///< Larger multipliers loosen the dual conditions.
  static constexpr double kappa_d = 1e-5;  ///< Section 3.7: keeps a distance from growing without limit.
  static constexpr double product_range = 1e100;

  double cost(int b, double its_mu) const { return b >= first_elastic ? rho : kappa_d * its_mu; }
  double proximal_weight(int i) const { return std::sqrt(mu) / std::max(1.0, centre[i] * centre[i]); }

  std::vector<double> x_, y_;  // unscaled
};

}  // namespace psi::detail
