#pragma once

/// The scales and the first point of a barrier problem, and of its restoration phase.

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include <psi/nlp/interior_point/barrier_problem.hpp>

namespace psi::detail {

struct barrier_start {
  std::vector<double> x, size;  ///< By variable.
  double objective_scale =
      0;  ///< A change of the objective that counts as large, if its gradient shows none.

  /// For a warm start: by constraint, and the scaled distance from an optimum.
  std::vector<double> multipliers{};
  double error = 0;

  bool is_warm() const { return !multipliers.empty() || error > 0; }
};

/// The objective's largest scaled derivative, g_max of Wächter and Biegler (2006, section 3.8). That of a
/// constraint is 1.
inline constexpr double largest_derivative = 100;

/// Unlike the paper's, these scales go both ways, so that units do not matter. The programme is
/// differentiated.
inline void choose_scales(barrier_problem& barrier, const barrier_start& start) {
  const sparse_programme& of = barrier.of;
  std::vector<double>& scale = barrier.kkt.scale;
  std::fill(std::copy(start.size.begin(), start.size.end(), scale.begin()), scale.end(), 0);
  double objective = 0;
  for (const int i : indices(start.size))
    objective = std::max(objective, std::abs(of.gradient[i]) * scale[i]);
  barrier.objective_scale = largest_derivative / std::max(objective, start.objective_scale);
  for (const int e : indices(of.jacobian)) {
    const auto [j, i] = of.jacobian_pattern[e];
    scale[barrier.n + j] = std::max(scale[barrier.n + j], std::abs(of.jacobian[e]) * scale[i]);
  }
  for (const int j : barrier.multipliers()) {
    const double unit = std::max(scale[j], std::abs(of.values[j - barrier.n]) / largest_derivative);
    scale[j] = unit > 0 ? 1 / unit : 1;
  }
}

/// Those of a step with a multiple of the identity for the Hessian and no violation (eq. 36). Without them
/// the first Hessian would lack the constraints' curvature. The programme is differentiated.
inline void estimate_multipliers(barrier_problem& barrier, primal_dual& at) {
  constexpr double dependent_rows = 1e-8, most_multiplier = 1e3 * largest_derivative;
  barrier.linearise(at);
  barrier.load_matrix(at, false);
  if (barrier.kkt.factorise(largest_derivative, dependent_rows) != 0) return;
  primal_dual step;
  barrier.find_step(at, std::vector<double>(at.u.size()), step);
  for (const int j : barrier.multipliers()) {
    if (!(std::abs(step.u[j]) <= most_multiplier)) return;
  }
  for (const int j : barrier.multipliers()) at.u[j] += step.u[j];
  for (const int b : range{barrier.first_slack, barrier.first_elastic}) {
    double& multiplier = at.u[barrier.bounds[b].unknown];
    multiplier = at.dual[b] = std::max(multiplier, at.dual[b]);
  }
}

/// The start as the barrier problem's unknowns.
inline std::vector<double> scaled_unknowns(const barrier_problem& barrier, const barrier_start& start) {
  std::vector<double> u(barrier.residual.size());
  for (const int i : indices(start.x)) u[i] = start.x[i] / barrier.kkt.scale[i];
  for (const int j : indices(start.multipliers))
    u[barrier.n + j] = start.multipliers[j] * barrier.objective_scale / barrier.kkt.scale[barrier.n + j];
  return u;
}

/// A cold start is pushed inside as in section 3.6, and a warm one only as far as its multipliers need. The
/// duals are on the central path. False if a function is undefined.
inline bool start_inside(barrier_problem& barrier, const barrier_start& start, primal_dual& at) {
  constexpr double kappa = 1e-2;   // of a size, or of the range
  constexpr double first_mu = 10;  // a tenth of the largest derivative
  constexpr double least_warm_mu = 1e-9;
  constexpr double shorter = 1e-3;  // if the push leaves the functions' domain
  sparse_programme& of = barrier.of;
  if (!of.evaluate(start.x) || !of.differentiate()) return false;
  choose_scales(barrier, start);
  const bool warm = start.is_warm();
  barrier.mu = warm ? std::clamp(start.error, least_warm_mu, first_mu) : first_mu;
  const std::vector<double> given = scaled_unknowns(barrier, start);
  at = {given, std::vector<double>(barrier.bounds.size()), std::vector<double>(barrier.bounds.size())};
  barrier.linearise(at);
  const auto push = [&](int b) {
    const auto [k, sign] = barrier.bounds[b];
    const double dual = warm ? (k < barrier.n ? sign * barrier.residual[k] : given[k]) : 0;
    return warm ? std::min(kappa, barrier.mu / std::max(dual, std::sqrt(barrier.mu))) : kappa;
  };
  bool defined = false;
  for (double share = 1; !defined; share *= shorter) {
    if (share < std::numeric_limits<double>::epsilon()) return false;
    at.u = given;
    for (const int b : range{0, barrier.first_slack}) {
      const auto [i, sign] = barrier.bounds[b];
      const double least =
          share * push(b) * std::min(1.0, (of.upper[i] - of.lower[i]) / barrier.kkt.scale[i]);
      at.distance[b] = least;
      if (sign * (at.u[i] - barrier.limit({i, sign})) < least)
        at.u[i] = barrier.limit({i, sign}) + sign * least;
    }
    defined = barrier.evaluate(at) && of.differentiate();
  }
  for (const int b : indices(barrier.bounds)) {
    const auto [k, sign] = barrier.bounds[b];
    at.distance[b] = k < barrier.n ? std::max(at.distance[b], sign * (at.u[k] - barrier.limit({k, sign})))
                                   : std::max(push(b), -barrier.value(k));
    at.dual[b] = barrier.mu / at.distance[b];
    if (k >= barrier.n) at.u[k] = at.dual[b];
  }
  if (!warm) estimate_multipliers(barrier, at);
  return true;
}

/// Adds the elastic slacks, at their best values (eq. 33).
inline void start_restoration(barrier_problem& barrier, primal_dual& at) {
  constexpr double rho = barrier_problem::rho;
  barrier.centre.assign(at.u.begin(), at.u.begin() + barrier.n);
  for (double& dual : at.dual) dual = std::min(dual, rho);
  for (const int j : barrier.multipliers()) {
    at.u[j] = 0;
    const double share = barrier.mu / (2 * rho);
    const double half = barrier.residual[j] / 2;
    const double lesser = share + share * share / (std::hypot(share, half) + std::abs(half));
    for (const double sign : {-1.0, 1.0}) {
      barrier.bounds.push_back({j, sign});
      at.distance.push_back(lesser + std::max(0.0, -2 * sign * half));
      at.dual.push_back(barrier.mu / at.distance.back());
    }
  }
}

/// The multipliers start again, on the central path.
inline void leave_restoration(barrier_problem& barrier, primal_dual& at) {
  barrier.bounds.resize(barrier.first_elastic);
  at.distance.resize(barrier.first_elastic);
  at.dual.resize(barrier.first_elastic);
  for (const int j : barrier.multipliers()) at.u[j] = 0;
  for (const int b : indices(at.dual))
    at.dual[b] = std::min(barrier.mu / at.distance[b], barrier_problem::rho);
  for (const int b : range{barrier.first_slack, barrier.first_elastic})
    at.u[barrier.bounds[b].unknown] = at.dual[b];
  estimate_multipliers(barrier, at);
}

}  // namespace psi::detail
