#pragma once

/// FAIPA from any start: into the bounds, through phase 1 if need be, then along feasible arcs.

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <limits>
#include <span>
#include <utility>
#include <vector>

#include <psi/nlp/faipa/feasible_arc.hpp>
#include <psi/nlp/faipa/phase_one.hpp>
#include <psi/nlp/faipa/restoration.hpp>

namespace psi::detail {

template <std::floating_point Real>
class faipa_solver final : public nlp_solver {
 public:
  faipa_solver(const programme_shape& shape, faipa_settings settings)
      : main_(shape, settings),
        entry_(shape),
        entering_(entry_.shape(), settings),
        start_(shape.variables + 1) {}

  feasible_arc<Real>& iteration() { return main_; }

  /// Moves x to an interior point and makes ready to iterate from it. Returns `unfinished` if it could.
  /// Otherwise the multipliers show the inequalities that are in the way.
  nlp_status begin(programme& of, std::span<double> x, std::span<double> multipliers, bool warm) {
    const programme_shape shape = of.shape();
    if (!leave_bounds(of, x, warm)) return nlp_status::undefined;
    double violation = worst_inequality(shape);
    if (violation < 0) return nlp_status::unfinished;

    // Phase 1 keeps the scales of its start. Where it has come far, those say nothing of the point that it
    // reached.
    nlp_status found = nlp_status::infeasible;
    for (double before = unlimited; found != nlp_status::unfinished && violation < before / 2;) {
      found = find_interior(of, x);
      if (found == nlp_status::undefined || !main_.begin(of, x, false)) return nlp_status::undefined;
      before = std::exchange(violation, worst_inequality(shape));
      if (main_.scales().violation(main_.point()) < slight_violation) break;
    }
    std::fill(multipliers.begin(), multipliers.end(), 0);
    if (found != nlp_status::unfinished)
      std::ranges::copy(entering_.multipliers(), multipliers.begin() + shape.equalities);
    return found;
  }

  /// Moves x to an interior point that is near to meeting the equalities. If it finds none, x stays. Either
  /// way the programme is left there.
  bool restore(programme& of, std::span<double> x) {
    std::vector<double> moved(x.begin(), x.end());
    std::vector<double> unused(of.shape().constraints);
    const bool found = restoration(of)(moved) && begin(of, moved, unused, false) == nlp_status::unfinished;
    if (found) std::ranges::copy(moved, x.begin());
    return main_.begin(of, x, false) && found;
  }

  nlp_status solve(programme& of, std::span<double> x, std::span<double> multipliers, double tolerance,
                   bool warm) override {
    const nlp_status found = follow_arcs(of, x, multipliers, tolerance, warm);
    const bool jammed = found == nlp_status::infeasible || found == nlp_status::no_interior;
    if (!jammed || !restore(of, x)) return found;
    return follow_arcs(of, x, multipliers, tolerance, false);
  }

 private:
  static constexpr double unlimited = std::numeric_limits<double>::infinity();
  /// Twice what the SQP gets to begin with, since steps stop short of the boundary.
  static constexpr int least_iterations = 200, iterations_per_variable = 10, phase_one_iterations = 500;
  /// Phase 1 is solved well past the violation that tells an empty interior from an empty set.
  static constexpr double slight_violation = 1e-6, phase_one_tolerance = 1e-10;
  /// Moves off a bound, in sizes: from Ipopt's bound_push down to just above rounding.
  static constexpr double wide_push = 1e-2, least_push = 1e-11;
  static constexpr std::array middling_pushes{1e-5, 1e-8};

  nlp_status follow_arcs(programme& of, std::span<double> x, std::span<double> multipliers, double tolerance,
                         bool warm) {
    nlp_status found = begin(of, x, multipliers, warm);
    if (found != nlp_status::unfinished) return found;
    for (int k = 0; k < least_iterations + iterations_per_variable * static_cast<int>(x.size()) &&
                    found == nlp_status::unfinished;
         ++k) {
      found = main_.step(of);
      if (found != nlp_status::undefined && main_.residual() <= tolerance) found = nlp_status::solved;
    }
    std::ranges::copy(main_.point().x, x.begin());
    std::ranges::copy(main_.multipliers(), multipliers.begin());
    return found;
  }

  /// Begins at x, with the variables that are on a bound moved inside by a hundredth of their sizes, or by
  /// less if that makes an interior point of it. False if a function is undefined there.
  bool leave_bounds(programme& of, std::span<double> x, bool warm) {
    const programme_shape shape = of.shape();
    std::ranges::copy(x, start_.begin());
    bool on_bound = false;
    const auto begin_inside = [&](double share) {
      for (int i = 0; i < shape.variables; ++i) {
        const double margin = std::min(share * shape.size[i], (shape.upper[i] - shape.lower[i]) / 4);
        if (start_[i] <= shape.lower[i]) x[i] = shape.lower[i] + margin;
        if (start_[i] >= shape.upper[i]) x[i] = shape.upper[i] - margin;
        on_bound = on_bound || x[i] != start_[i];
      }
      return main_.begin(of, x, warm);
    };
    const auto is_interior = [&](double share) { return begin_inside(share) && worst_inequality(shape) < 0; };
    const bool defined = begin_inside(wide_push);
    if (!on_bound || (defined && worst_inequality(shape) < 0)) return defined;
    if (!is_interior(least_push)) return begin_inside(wide_push);
    return std::ranges::any_of(middling_pushes, is_interior) || begin_inside(least_push);
  }

  double worst_inequality(const programme_shape& shape) const {
    double worst = -unlimited;
    for (const double value : main_.point().values.subspan(shape.equalities)) worst = std::max(worst, value);
    return worst;
  }

  nlp_status find_interior(programme& of, std::span<double> x) {
    std::copy(x.begin(), x.end(), start_.begin());
    start_.back() = entry_.begin(of, main_.point(), main_.scales());
    if (!entering_.begin(entry_, start_, false)) return nlp_status::undefined;
    nlp_status found = nlp_status::unfinished;
    for (int k = 0; k < phase_one_iterations && found == nlp_status::unfinished && !entry_.is_interior();
         ++k) {
      found = entering_.step(entry_);
      if (entering_.residual() <= phase_one_tolerance) found = nlp_status::solved;
    }
    std::copy_n(entering_.point().x.begin(), x.size(), x.begin());
    if (found == nlp_status::undefined) return found;
    if (entry_.is_interior()) return nlp_status::unfinished;
    return entering_.point().f > slight_violation ? nlp_status::infeasible : nlp_status::no_interior;
  }

  feasible_arc<Real> main_;
  phase_one entry_;
  feasible_arc<Real> entering_;
  std::vector<double> start_;
};

}  // namespace psi::detail
