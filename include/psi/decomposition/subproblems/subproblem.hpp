#pragma once

/// Subproblem P_j (Tosserams et al. 2009, eq. 2.3): one part's objectives, the coupling objectives and the
/// penalties, minimised over that part's variables under its own constraints, with all other variables held.

#include <algorithm>
#include <memory>
#include <span>
#include <utility>

#include <psi/decomposition/penalty/penalty.hpp>
#include <psi/decomposition/subproblems/hubs.hpp>
#include <psi/decomposition/subproblems/shares.hpp>
#include <psi/nlp/sqp/sqp.hpp>
#include <psi/scaling/problem_scales.hpp>

namespace psi::detail {

/// What a subproblem keeps between sweeps. The views are of storage that all subproblems share.
struct subproblem {
  range variables{};
  std::span<const int> local_blocks{}, coupling_blocks{};
  std::span<const shares::term> terms{};
  std::span<hubs::parabola> parabolas{};
  sqp_memory memory{};
  std::span<int> constraints{};          ///< Its local rows, equalities first.
  std::span<double> modelled_weights{};  ///< By coupling row: the 2 w^2 that the curvature model holds.
  int equalities = 0;
  int failures = 0;  ///< Solves in a row that found it infeasible, or in which its solver gave up.
  std::unique_ptr<nlp_solver> solver{};  ///< Null for the SQP.

  programme_shape shape(const problem& p, const problem_scales& scales) const {
    const auto own = [&](std::span<const double> all) {
      return all.subspan(variables.first, variables.size());
    };
    return {variables.size(),
            count(constraints),
            equalities,
            own(p.lower),
            own(p.upper),
            own(scales.size),
            own(scales.gradient_scale),
            own(scales.curvature),
            p.is_noisy()};
  }
};

/// What all subproblems of a problem see.
struct surroundings {
  iterate& at;
  const problem_scales& scales;
  const penalty& relaxed;
  const shares& sums;
};

/// What one thread needs to solve any subproblem.
struct alignas(128) worker {
  /// The most of any subproblem.
  struct needs {
    int variables = 0, modelled = 0, constraints = 0, share_scratch = 0;
  };

  workspace arrays;
  block_evaluator evaluator;
  sqp_solver solver;
  std::span<double> before, direction, update, share_gradient;  ///< By variable of a subproblem.
  std::span<double> share_scratch;

  worker(const problem& p, needs most)
      : evaluator(p),
        solver(most.modelled, most.constraints, arrays),
        share_scratch(arrays.take(most.share_scratch)) {
    for (std::span<double>* each : {&before, &direction, &update, &share_gradient})
      *each = arrays.take(most.variables);
  }
};

/// Solves a subproblem that is a subsystem with a method of its own.
class subsystem_solver {
 public:
  subsystem_solver() = default;
  subsystem_solver(const subsystem_solver&) = delete;
  subsystem_solver& operator=(const subsystem_solver&) = delete;
  virtual ~subsystem_solver() = default;

  /// Makes the next solve choose its weights and multipliers afresh.
  virtual void forget() = 0;

  /// Goes on from x, at which the parent has evaluated the subsystem, and leaves the solution there and in
  /// the parent.
  virtual nlp_status solve(worker& tools, std::span<double> x, double tolerance, bool moves_slacks) = 0;
};

/// A subproblem as a nonlinear programme, for the length of one solve. Its local blocks are taken to be
/// evaluated and differentiated at memory.x already.
class subproblem_programme final : public programme {
 public:
  subproblem_programme(subproblem& sub, surroundings around, worker& tools, bool moves_slacks)
      : sub_(sub),
        p_(*around.at.of),
        at_(around.at),
        scales_(around.scales),
        penalty_(around.relaxed),
        shares_(around.sums),
        tools_(tools),
        moves_slacks_(moves_slacks) {
    std::copy(sub.memory.x.begin(), sub.memory.x.end(), at_.z.begin() + sub.variables.first);
  }

  programme_shape shape() const override { return sub_.shape(p_, scales_); }

  double objective_noise() const override {
    double sum = 0;
    for_each_row(sub_.local_blocks, [&](int j) { sum += p_.rows[j].is_constraint() ? 0 : at_.noise(j); });
    for_each_row(sub_.coupling_blocks, [&](int j) { sum += std::abs(cost(j).second) * at_.noise(j); });
    return noise_margin * sum;
  }
  double constraint_noise(int k) const override { return noise_margin * at_.noise(sub_.constraints[k]); }

  bool evaluate(const double* x, double& f, double* constraints) override {
    double* z = &at_.z[sub_.variables.first];
    if (!std::equal(x, x + sub_.variables.size(), z) || !defined_) {
      std::copy_n(x, sub_.variables.size(), z);
      differentiated_ = false;
      defined_ = all_blocks(sub_.local_blocks, &block_evaluator::evaluate);
    }
    if (!defined_ || !all_blocks(sub_.coupling_blocks, &block_evaluator::evaluate)) return false;
    std::fill_n(tools_.share_gradient.begin(), sub_.variables.size(), 0);
    f = shares_.cost(sub_.terms, at_.z, moves_slacks_, tools_.share_scratch.data(),
                     tools_.share_gradient.data(), sub_.variables.first, tools_.evaluator.evaluations);
    f += hubs::cost(sub_.parabolas, at_.z, tools_.share_gradient.data(), sub_.variables.first);
    for_each_row(sub_.local_blocks, [&](int j) { f += p_.rows[j].is_constraint() ? 0 : at_.values[j]; });
    for_each_row(sub_.coupling_blocks, [&](int j) { f += cost(j).first; });
    for (const int j : sub_.constraints) *constraints++ = at_.values[j];
    return std::isfinite(f);
  }

  bool differentiate(double* gradient, matrix_view normals) override {
    differentiated_ = differentiated_ || all_blocks(sub_.local_blocks, &block_evaluator::differentiate);
    if (!differentiated_ || !all_blocks(sub_.coupling_blocks, &block_evaluator::differentiate)) return false;
    if (p_.watch != nullptr && count(p_.parts) == 1 && !p_.halo.exists()) p_.watch->note_point(at_);
    std::copy_n(tools_.share_gradient.begin(), sub_.variables.size(), gradient);
    std::fill_n(normals.data, sub_.variables.size() * count(sub_.constraints), 0);
    for_each_row(sub_.local_blocks, [&](int j) {
      if (!p_.rows[j].is_constraint()) add_gradient(j, 1, gradient);
    });
    for_each_row(sub_.coupling_blocks, [&](int j) { add_gradient(j, cost(j).second, gradient); });
    for (const int k : indices(sub_.constraints)) add_gradient(sub_.constraints[k], 1, normals.column(k));
    return sub_.terms.empty() || std::isfinite(dot(sub_.variables.size(), gradient, gradient));
  }

  /// Brings the model's share of the penalties' curvature, 2 w^2 a a' for a row with the derivative a, up to
  /// date.
  void model_known_curvature(factored_hessian& model, bool after_reset) override {
    double* modelled = sub_.modelled_weights.data();
    double* gradient = tools_.direction.data();
    const auto model_as = [&](double wanted, auto find_gradient) {
      const double change = after_reset ? wanted : wanted - *modelled;
      *modelled++ = wanted;
      if (change == 0) return;
      std::fill_n(gradient, sub_.variables.size(), 0);
      find_gradient();
      model.add(change, gradient, tools_.update.data());
    };
    const auto update = [&](int j, double value, double share, auto find_gradient) {
      const bool curved =
          p_.rows[j].is_equality() ||
          (p_.rows[j].is_constraint() && (!moves_slacks_ || penalty_.best_slack(j, value) == 0));
      model_as(curved ? 2 * penalty_.weights[j] * penalty_.weights[j] / share : 0, find_gradient);
    };
    for (const hubs::parabola& each : sub_.parabolas)
      model_as(each.curvature, [&] { gradient[each.variable - sub_.variables.first] = 1; });
    for_each_row(sub_.coupling_blocks,
                 [&](int j) { update(j, at_.values[j], 1, [&] { add_gradient(j, 1, gradient); }); });
    tools_.evaluator.evaluations +=
        shares_.for_each_row(sub_.terms, at_.z, tools_.share_scratch.data(),
                             [&](int j, double value, double share, auto terms, auto derivative_of) {
                               update(j, value, share, [&] {
                                 for (const shares::term& each : terms)
                                   gradient[each.variable - sub_.variables.first] += derivative_of(each);
                               });
                             });
  }

 private:
  std::pair<double, double> cost(int j) const { return penalty_.cost(j, at_.values[j], moves_slacks_); }

  bool all_blocks(std::span<const int> blocks, bool (block_evaluator::*step)(point&, const problem::block&)) {
    for (const int b : blocks) {
      if (!(tools_.evaluator.*step)(at_, p_.blocks[b])) return false;
    }
    return true;
  }

  template <class Visit>
  void for_each_row(std::span<const int> blocks, Visit visit) const {
    for (const int b : blocks) {
      for (const int j : p_.blocks[b].rows) visit(j);
    }
  }

  void add_gradient(int j, double factor, double* gradient) const {
    for (const int e : p_.rows[j].entries) {
      const int i = p_.entries[e].variable;
      if (sub_.variables.contains(i)) gradient[i - sub_.variables.first] += factor * at_.partials[e];
    }
  }

  subproblem& sub_;
  const problem& p_;
  iterate& at_;
  const problem_scales& scales_;
  const penalty& penalty_;
  const shares& shares_;
  worker& tools_;
  bool moves_slacks_;
  bool defined_ = true, differentiated_ = true;
};

}  // namespace psi::detail
