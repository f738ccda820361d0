#pragma once

/// The undivided problem as a nonlinear programme: one variable for each set of linked copies, and no links.

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>
#include <vector>

#include <psi/coordination/link_forest.hpp>
#include <psi/nlp/curvature.hpp>
#include <psi/nlp/programme.hpp>
#include <psi/problem/search.hpp>

namespace psi::detail {

class merged_programme {
 public:
  explicit merged_programme(search& run)
      : run_(run), p_(run.of), at_(run.at), forest_(p_), column_(p_.variables.size()) {
    for (const int i : indices(column_)) {
      const int root = forest_.root(i);
      column_[i] = root == i ? count(lower_) : column_[root];
      if (root == i) {
        lower_.push_back(-infinity);
        upper_.push_back(infinity);
      }
      lower_[column_[i]] = std::max(lower_[column_[i]], p_.lower[i]);
      upper_[column_[i]] = std::min(upper_[column_[i]], p_.upper[i]);
    }
    size_ = force_ = stiffness_ = lower_;
    for (const bool equality : {true, false}) {
      for (const int j : indices(p_.rows)) {
        const problem::row& row = p_.rows[j];
        if (row.is_constraint() && row.kind != row_kind::link && row.is_equality() == equality)
          constraints_.push_back(j);
      }
      if (equality) equalities_ = count(constraints_);
    }
  }

  programme_shape shape() const {
    return {count(lower_), count(constraints_), equalities_, lower_, upper_, size_, force_, stiffness_};
  }

  /// Each variable starts at its first copy that is not zero, which is the first that was given a start.
  void read_start(std::span<double> x) {
    std::fill(x.begin(), x.end(), 0);
    for (const int i : indices(column_)) {
      if (x[column_[i]] == 0) x[column_[i]] = at_.z[i];
    }
    for (const int k : indices(x)) x[k] = std::clamp(x[k], lower_[k], upper_[k]);
    defined_ = differentiated_ = true;
  }

  void read_scales() {
    for (std::vector<double>* each : {&size_, &force_, &stiffness_}) std::fill(each->begin(), each->end(), 0);
    for (const int i : indices(column_)) {
      const int k = column_[i];
      size_[k] = std::max(size_[k], run_.scales.size[i]);
      force_[k] = std::max(force_[k], run_.scales.force[i]);
      stiffness_[k] = std::max(stiffness_[k], run_.scales.stiffness[i]);
    }
  }

  /// Gives the iterate the solver's multipliers, and those of the links that follow from them.
  void write_multipliers(std::span<const double> multipliers) {
    for (const int k : indices(constraints_)) at_.multipliers[constraints_[k]] = multipliers[k];
    forest_.recover_multipliers(at_, run_.scales.force);
  }

  bool evaluate(const double* x, double& f, double* constraints) {
    bool moved = !defined_;
    for (const int i : indices(column_))
      moved = std::exchange(at_.z[i], x[column_[i]]) != x[column_[i]] || moved;
    if (moved) {
      differentiated_ = false;
      defined_ = at_.evaluate();
    }
    f = at_.objective();
    for (const int j : constraints_) *constraints++ = at_.values[j];
    return defined_ && std::isfinite(f);
  }

  bool differentiate(double* slope, matrix_view normals) {
    differentiated_ = differentiated_ || at_.differentiate();
    std::fill_n(slope, count(lower_), 0);
    std::fill_n(normals.data, lower_.size() * constraints_.size(), 0);
    for (const int j : indices(p_.rows)) {
      if (!p_.rows[j].is_constraint()) add_slope(j, slope);
    }
    for (const int k : indices(constraints_)) add_slope(constraints_[k], normals.column(k));
    return differentiated_;
  }

  void model_known_curvature(curvature& /*model*/, bool /*after_reset*/) const {}

 private:
  void add_slope(int j, double* slope) const {
    for (const int e : p_.rows[j].entries) slope[column_[p_.entries[e].variable]] += at_.partials[e];
  }

  search& run_;
  const problem& p_;
  iterate& at_;
  link_forest forest_;
  std::vector<int> column_, constraints_;
  int equalities_ = 0;
  std::vector<double> lower_, upper_, size_, force_, stiffness_;
  bool defined_ = true, differentiated_ = true;
};

}  // namespace psi::detail
