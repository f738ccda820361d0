#pragma once

/// Subproblem P_j (Tosserams et al. 2009, eq. 2.3): one part's objectives, the coupling objectives and the
/// penalties, minimised over that part's variables under its own constraints, with all other variables held.

#include <algorithm>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include <psi/coordination/penalty.hpp>
#include <psi/nlp/sqp.hpp>
#include <psi/problem/search.hpp>

namespace psi::detail {

/// What a subproblem keeps between sweeps.
struct subproblem {
  range variables;
  std::vector<int> local_blocks, coupling_blocks;
  std::vector<int> constraints{};  ///< Its local rows, equalities first.
  int equalities = 0;
  std::vector<double> modelled_weights{};  ///< By coupling row: the 2 w^2 that the curvature model holds.
  sqp_memory memory{0, 0};
  std::unique_ptr<nlp_solver> solver{};  ///< Null for the SQP.

  subproblem(const problem& p, range its_variables, std::vector<int> local, std::vector<int> coupling,
             bool is_nested)
      : variables(its_variables), local_blocks(std::move(local)), coupling_blocks(std::move(coupling)) {
    if (is_nested) {
      memory.x.resize(variables.size());
      return;
    }
    for (const bool equality : {true, false}) {
      for (const int b : local_blocks) {
        for (const int j : p.blocks[b].rows) {
          if (p.rows[j].is_constraint() && p.rows[j].is_equality() == equality) constraints.push_back(j);
        }
      }
      if (equality) equalities = count(constraints);
    }
    int coupling_rows = 0;
    for (const int b : coupling_blocks) coupling_rows += p.blocks[b].rows.size();
    modelled_weights.resize(coupling_rows);
    memory = sqp_memory(variables.size(), count(constraints));
  }
};

/// A subproblem as a nonlinear programme, for the length of one solve. Its local blocks are taken to be
/// evaluated and differentiated at memory.x already.
class subproblem_programme final : public programme {
 public:
  /// The scratch holds two doubles for each variable.
  subproblem_programme(subproblem& sub, search& run, const penalty& relaxed, bool moves_slacks,
                       double* scratch)
      : sub_(sub),
        run_(run),
        p_(run.of),
        at_(run.at),
        penalty_(relaxed),
        moves_slacks_(moves_slacks),
        scratch_(scratch) {
    std::copy(sub.memory.x.begin(), sub.memory.x.end(), at_.z.begin() + sub.variables.first);
  }

  programme_shape shape() const override {
    const auto own = [&](const std::vector<double>& all) {
      return std::span(all).subspan(sub_.variables.first, sub_.variables.size());
    };
    return {
        sub_.variables.size(), count(sub_.constraints), sub_.equalities,        own(p_.lower),
        own(p_.upper),         own(run_.scales.size),   own(run_.scales.force), own(run_.scales.stiffness)};
  }

  bool evaluate(const double* x, double& f, double* constraints) override {
    double* z = &at_.z[sub_.variables.first];
    if (!std::equal(x, x + sub_.variables.size(), z) || !defined_) {
      std::copy_n(x, sub_.variables.size(), z);
      differentiated_ = false;
      defined_ = all_blocks(sub_.local_blocks, &iterate::evaluate);
    }
    if (!defined_ || !all_blocks(sub_.coupling_blocks, &iterate::evaluate)) return false;
    f = 0;
    for_each_row(sub_.local_blocks, [&](int j) { f += p_.rows[j].is_constraint() ? 0 : at_.values[j]; });
    for_each_row(sub_.coupling_blocks, [&](int j) { f += charge(j).first; });
    for (const int j : sub_.constraints) *constraints++ = at_.values[j];
    return std::isfinite(f);
  }

  bool differentiate(double* slope, matrix_view normals) override {
    differentiated_ = differentiated_ || all_blocks(sub_.local_blocks, &iterate::differentiate);
    if (!differentiated_ || !all_blocks(sub_.coupling_blocks, &iterate::differentiate)) return false;
    std::fill_n(slope, sub_.variables.size(), 0);
    std::fill_n(normals.data, sub_.variables.size() * count(sub_.constraints), 0);
    for_each_row(sub_.local_blocks, [&](int j) {
      if (!p_.rows[j].is_constraint()) add_slope(j, 1, slope);
    });
    for_each_row(sub_.coupling_blocks, [&](int j) { add_slope(j, charge(j).second, slope); });
    for (const int k : indices(sub_.constraints)) add_slope(sub_.constraints[k], 1, normals.column(k));
    return true;
  }

  /// Brings the model's share of the penalties' curvature, 2 w^2 a a' for a row with the slope a, up to date.
  void model_known_curvature(curvature& model, bool after_reset) override {
    double* modelled = sub_.modelled_weights.data();
    for_each_row(sub_.coupling_blocks, [&](int j) {
      const bool curved =
          p_.rows[j].is_equality() ||
          (p_.rows[j].is_constraint() && (!moves_slacks_ || penalty_.best_slack(j, at_.values[j]) == 0));
      const double wanted = curved ? 2 * penalty_.weights[j] * penalty_.weights[j] : 0;
      const double change = after_reset ? wanted : wanted - *modelled;
      *modelled++ = wanted;
      if (change == 0) return;
      std::fill_n(scratch_, sub_.variables.size(), 0);
      add_slope(j, 1, scratch_);
      model.add(change, scratch_, scratch_ + sub_.variables.size());
    });
  }

 private:
  std::pair<double, double> charge(int j) const { return penalty_.charge(j, at_.values[j], moves_slacks_); }

  bool all_blocks(const std::vector<int>& blocks, bool (iterate::*step)(const problem::block&)) {
    for (const int b : blocks) {
      if (!(at_.*step)(p_.blocks[b])) return false;
    }
    return true;
  }

  template <class Visit>
  void for_each_row(const std::vector<int>& blocks, Visit visit) const {
    for (const int b : blocks) {
      for (const int j : p_.blocks[b].rows) visit(j);
    }
  }

  void add_slope(int j, double factor, double* slope) const {
    for (const int e : p_.rows[j].entries) {
      const int i = p_.entries[e].variable;
      if (sub_.variables.contains(i)) slope[i - sub_.variables.first] += factor * at_.partials[e];
    }
  }

  subproblem& sub_;
  search& run_;
  const problem& p_;
  iterate& at_;
  const penalty& penalty_;
  bool moves_slacks_;
  double* scratch_;
  bool defined_ = true, differentiated_ = true;
};

}  // namespace psi::detail
