#pragma once

/// Refines the time mesh until the control cost and its gradient meet a tolerance. Steps are only ever
/// halved, so that few lengths occur, and each is factored once.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <utility>
#include <vector>

#include <psi/codesign/control.hpp>

namespace psi::detail {

/// The control is solved to this share of the mesh's tolerance, so that two meshes differ by their own
/// errors.
inline constexpr double control_accuracy = 1e-2;

enum class mesh_status : std::uint8_t { kept, refined, diverged, exhausted };

/// Halves each step k for which wanted(k) holds. Returns whether there was one.
template <class Wanted>
bool halve(std::vector<double>& steps, Wanted wanted) {
  std::vector<double> finer;
  for (const int k : indices(steps)) {
    const int parts = wanted(k) ? 2 : 1;
    finer.insert(finer.end(), parts, steps[k] / parts);
  }
  steps.swap(finer);
  return steps.size() > finer.size();
}

/// An estimate of each step's error in the cost, from the jumps of the state at its start and of the costate
/// at its end.
inline std::vector<double> step_errors(const linear_plant& plant, const control& solved) {
  const simulation& run = solved.signals();
  const Eigen::VectorXd ease = plant.r.diagonal().cwiseInverse();
  std::vector<double> errors;
  for (const int k : indices(solved.steps)) {
    const Eigen::VectorXd jump =
        run.x.middleCols<radau::stages>(radau::stages * k) * radau::method().entry - run.state_at(k);
    const Eigen::VectorXd back = run.costate.col(radau::stages * (k + 1) - 1) - run.costate_at(k + 1);
    const Eigen::VectorXd push = plant.b.transpose() * back;
    errors.push_back(jump.cwiseProduct(back).lpNorm<1>() +
                     solved.steps[k] * (jump.dot(plant.q * jump) + push.cwiseAbs2().dot(ease)));
  }
  return errors;
}

/// Refines where the estimates are large, and then makes sure on a mesh twice as fine. It leaves the coarser
/// mesh, and the solution on the finer, for which `with_finer` is called. Derivatives count over the
/// variables' sizes.
template <class Use>
mesh_status fit_mesh(const linear_plant& plant, control& solver, double tolerance, Use with_finer) {
  constexpr int most_steps = 20'000, most_rounds = 200;
  constexpr int steps_for_stability = 2000;  // If these do not hold the plant, more will not.
  constexpr double estimate_allowance = 10;  // The estimates are pessimistic, and the finer mesh decides.
  const iterate& design = plant.matrices();
  const int given = count(solver.steps);
  std::vector<double> coarse(design.z.size());
  std::vector<double> fine(coarse);
  for (int round = 0; round < most_rounds && count(solver.steps) <= most_steps; ++round) {
    if (!solver.solve(control_accuracy * tolerance)) {
      // The feedback acts once a step, which may be too seldom to hold an unstable plant.
      const double longest = std::ranges::max(solver.steps);
      const double horizon = std::accumulate(solver.steps.begin(), solver.steps.end(), 0.0);
      if (!solver.needs_stability() || longest < horizon / steps_for_stability) return mesh_status::diverged;
      halve(solver.steps, [&](int k) { return solver.steps[k] == longest; });
      continue;
    }
    const std::vector<double> errors = step_errors(plant, solver);
    if (halve(solver.steps, [&](int k) { return errors[k] > estimate_allowance * tolerance * solver.cost; }))
      continue;
    const double cost = solver.cost;
    solver.find_gradient(coarse);
    const std::vector<double> steps = solver.steps;
    halve(solver.steps, [](int /*k*/) { return true; });
    if (!solver.solve(control_accuracy * tolerance)) return mesh_status::diverged;
    solver.find_gradient(fine);
    double change = 0;
    double largest = cost / std::max(1, count(plant.parts));
    for (const int i : indices(fine)) {
      change = std::max(change, std::abs(fine[i] - coarse[i]) * design.size(i));
      largest = std::max(largest, std::abs(fine[i]) * design.size(i));
    }
    if (std::abs(solver.cost - cost) > tolerance * cost || change > tolerance * largest) continue;
    with_finer(fine);
    solver.steps = steps;
    return count(steps) == given ? mesh_status::kept : mesh_status::refined;
  }
  return mesh_status::exhausted;
}

}  // namespace psi::detail
