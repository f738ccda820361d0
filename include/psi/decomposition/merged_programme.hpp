#pragma once

/// The undivided problem as a nonlinear programme: one variable for each set of linked copies, and no links.

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>
#include <vector>

#include <psi/nlp/programme.hpp>
#include <psi/problem/undivided/link_forest.hpp>
#include <psi/problem/undivided/merged_variables.hpp>
#include <psi/scaling/problem_scales.hpp>

namespace psi::detail {

class merged_programme final : public programme {
 public:
  /// Only a solver that keeps no square matrix may be given a large problem.
  merged_programme(iterate& at, const problem_scales& scales, workspace& memory, bool matrix_free = false)
      : p_(*at.of), at_(at), scales_(scales), forest_(p_), merged_(p_, memory) {
    for (std::span<double>* each : {&size_, &gradient_scale_, &curvature_})
      *each = memory.reserve(merged_.size());
    constraints_ = memory.reserve<int>(p_.rows.size());
    int constraints = 0;
    for (const bool equality : {true, false}) {
      for (const int j : indices(p_.rows)) {
        const problem::row& row = p_.rows[j];
        if (row.is_constraint() && row.kind != row_kind::link && row.is_equality() == equality)
          constraints_[constraints++] = j;
      }
      if (equality) equalities_ = constraints;
    }
    constraints_ = constraints_.first(constraints);
    if (const int most = matrix_free ? 5'000 : 2'000;
        merged_.size() > most || count(constraints_) > 2 * most) {
      refuse("the undivided problem has ", merged_.size(), " variables and ", count(constraints_),
             " constraints, but this method is dense and takes at most ", most, " and ", 2 * most,
             "; use psi::interior_point");
    }
    find_destinations(memory);
    for (const problem::block& block : p_.blocks) {
      if (block.state != nullptr) with_state_.push_back(&block);
    }
    kept_.resize(with_state_.empty() ? 0 : p_.rows.size());
  }

  programme_shape shape() const override {
    return {merged_.size(), count(constraints_), equalities_, merged_.lower, merged_.upper,
            size_,          gradient_scale_,     curvature_,  p_.is_noisy()};
  }

  double objective_noise() const override {
    double sum = 0;
    for (const int j : indices(p_.rows)) sum += p_.rows[j].is_constraint() ? 0 : at_.noise(j);
    return noise_margin * sum;
  }
  double constraint_noise(int k) const override { return noise_margin * at_.noise(constraints_[k]); }

  void read_start(std::span<double> x) {
    merged_.read(at_.z, x);
    defined_ = differentiated_ = true;
  }

  void read_scales() {
    for (std::span<double>* each : {&size_, &gradient_scale_, &curvature_})
      std::fill(each->begin(), each->end(), 0);
    for (const int i : indices(merged_.column)) {
      const int k = merged_.column[i];
      size_[k] = std::max(size_[k], scales_.size[i]);
      gradient_scale_[k] = std::max(gradient_scale_[k], scales_.gradient_scale[i]);
      curvature_[k] = std::max(curvature_[k], scales_.curvature[i]);
    }
  }

  /// Gives the iterate the solver's multipliers, and those of the links that follow from them.
  void write_multipliers(std::span<const double> multipliers) {
    for (const int k : indices(constraints_)) at_.multipliers[constraints_[k]] = multipliers[k];
    forest_.recover_multipliers(at_, scales_.gradient_scale);
  }

  bool evaluate(const double* x, double& f, double* constraints) override {
    bool moved = !defined_ || simultaneous_;
    for (const int i : indices(merged_.column))
      moved = std::exchange(at_.z[i], x[merged_.column[i]]) != x[merged_.column[i]] || moved;
    if (moved) {
      differentiated_ = false;
      defined_ = at_.evaluate();
    }
    f = at_.objective();
    for (const int j : constraints_) *constraints++ = at_.values[j];
    return defined_ && std::isfinite(f);
  }

  bool differentiate(double* gradient, matrix_view normals) override {
    for (const problem::block* block : with_state_) {
      if (simultaneous_ && p_.is_state_equation(*block) &&
          !at_.linearise_state(at_, *block, &discipline::commit))
        return false;
    }
    differentiated_ = differentiated_ || at_.differentiate();
    if (differentiated_ && p_.watch != nullptr) p_.watch->note_point(at_);
    std::fill_n(gradient, merged_.size(), 0);
    std::fill_n(normals.data, merged_.lower.size() * constraints_.size(), 0);
    for (const auto [entry, place] : in_gradient_) gradient[place] += at_.partials[entry];
    for (const auto [entry, place] : in_normals_) normals.data[place] += at_.partials[entry];
    return differentiated_;
  }

  bool has_states() const { return !with_state_.empty(); }

  void solve_states_simultaneously(bool on) {
    simultaneous_ = on;
    for (const problem::block* block : with_state_) block->state->simultaneous = on;
    advance_states(0, false);
  }

  void advance_states(double share, bool with_second_order) override {
    for (const problem::block* block : with_state_)
      block->state->advance(simultaneous_ ? share : 0, simultaneous_ && with_second_order);
  }

  double state_defect() override {
    double largest = 0;
    for (const problem::block* block : with_state_) {
      if (simultaneous_ && p_.is_state_equation(*block))
        largest = std::max(largest, at_.evaluate(*block) ? block->state->defect() : infinity);
    }
    return largest;
  }

  /// By a difference along the Newton step, which serves bodies with and without derivatives alike.
  void state_drift(double& f, double* constraints) override {
    const double defect = state_defect();
    programme::state_drift(f, constraints);
    constexpr double rounding = 1e-14, difference_step = 1e-5;
    if (defect < rounding) return;
    const double share = std::min(1.0, difference_step / defect);
    assign(kept_, at_.values);
    const double before = at_.objective();
    advance_states(share, false);
    if (std::all_of(with_state_.begin(), with_state_.end(),
                    [&](const problem::block* each) { return at_.evaluate(*each); })) {
      f = (at_.objective() - before) / share;
      for (const int j : constraints_) *constraints++ = (at_.values[j] - kept_[j]) / share;
    }
    advance_states(0, false);
    assign(at_.values, kept_);
  }

 private:
  /// Where a partial derivative goes.
  struct destination {
    int entry, place;
  };

  void find_destinations(workspace& memory) {
    const std::span<destination> all = memory.reserve<destination>(p_.entries.size());
    int used = 0;
    const auto add = [&](int j, int first_place) {
      for (const int e : p_.rows[j].entries)
        all[used++] = {e, first_place + merged_.column[p_.entries[e].variable]};
    };
    for (const int j : indices(p_.rows)) {
      if (!p_.rows[j].is_constraint()) add(j, 0);
    }
    in_gradient_ = all.first(used);
    for (const int k : indices(constraints_)) add(constraints_[k], k * merged_.size());
    in_normals_ = all.first(used).subspan(in_gradient_.size());
  }

  const problem& p_;
  iterate& at_;
  const problem_scales& scales_;
  link_forest forest_;
  merged_variables merged_;
  std::span<int> constraints_;
  int equalities_ = 0;
  std::span<destination> in_gradient_, in_normals_;
  std::span<double> size_, gradient_scale_, curvature_;
  std::vector<const problem::block*> with_state_;
  std::vector<double> kept_;
  bool simultaneous_ = false;
  bool defined_ = true, differentiated_ = true;
};

}  // namespace psi::detail
