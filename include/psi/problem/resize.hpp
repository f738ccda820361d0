#pragma once

/// Takes back automatic sizes that the end of a run shows to be far too large. Such a size makes every
/// residual that its variable is in look small.
///
/// A variable that ends far below its size is either zero within the tolerance, or really that small. Moving
/// all such variables almost to zero tells which: if they are zeros, it harms no row.

#include <algorithm>
#include <cmath>

#include <psi/problem/judge.hpp>

namespace psi::detail {

class resizer {
 public:
  /// `scales` has just judged the iterate.
  resizer(iterate& at, judge& scales) : p_(*at.of), at_(at), zeroed_(scales.spare()), scales_(scales) {}

  /// False if no size changed.
  bool operator()() {
    bool any = false;
    for (const int i : indices(at_.z)) any = any || (is_small(i) && toward_zero(i) != at_.z[i]);
    if (!any) return false;
    zeroed_ = at_;
    for (const int i : indices(at_.z)) zeroed_.z[i] = is_small(i) ? toward_zero(i) : at_.z[i];
    for (const problem::block& block : p_.blocks) examine(block);
    at_.evaluations = zeroed_.evaluations;
    if (!shrunk_) return false;
    for (int pass = 0; pass < 8 && std::exchange(shrunk_, false); ++pass) spread();
    scales_.forget_sizes();
    return true;
  }

 private:
  static constexpr double slight = 1e-3;

  bool is_small(int i) const {
    return std::abs(at_.z[i]) < slight * at_.least_size[i] && p_.variables[i].scale == 0;
  }
  bool was_shrunk(int i) const { return at_.least_size[i] < zeroed_.least_size[i]; }
  double toward_zero(int i) const { return at_.clipped(i, 1e-9 * at_.z[i]); }

  /// Of a row at the point itself, without any size.
  double magnitude(int j) const {
    return p_.rows[j].is_constraint() ? at_.magnitude(j) : scales_.known_magnitude();
  }

  double harm(int j) const {
    const problem::row& row = p_.rows[j];
    if (!std::isfinite(zeroed_.values[j])) return infinity;
    return row.is_constraint() ? row.violation(zeroed_.values[j]) - row.violation(at_.values[j])
                               : zeroed_.values[j] - at_.values[j];
  }

  void examine(const problem::block& block) {
    bool moved = false;
    for (const int k : block.inputs) moved = moved || zeroed_.z[p_.inputs[k]] != at_.z[p_.inputs[k]];
    if (!moved || p_.is_link(block)) return;
    bool may_differentiate = zeroed_.evaluate(block);
    for (const int j : block.rows) {
      if (harm(j) <= slight * magnitude(j)) continue;
      if (std::exchange(may_differentiate, false)) zeroed_.differentiate(block);
      shrink_in(j);
    }
  }

  /// The small variables of a row get the distance over which they change it by its magnitude.
  void shrink_in(int j) {
    const double large = magnitude(j);
    for (const int e : p_.rows[j].entries) {
      const int i = p_.entries[e].variable;
      const double slope = std::max(std::abs(at_.partials[e]), std::abs(zeroed_.partials[e]));
      const double size = std::max(large / slope, std::abs(at_.z[i]));
      if (is_small(i) && size > 0 && size < 0.1 * at_.least_size[i]) shrink(i, size);
    }
  }

  void shrink(int i, double size) {
    at_.least_size[i] = size;
    shrunk_ = true;
  }

  /// To the copies of a variable that is really small, and to those that it meets in a constraint.
  void spread() {
    for (const bool to_first : {true, false}) {
      for (const int i : indices(at_.z)) {
        const int from = to_first ? i : p_.first_copy(i);
        const int to = to_first ? p_.first_copy(i) : i;
        if (was_shrunk(from) && at_.least_size[from] < at_.least_size[to]) shrink(to, at_.least_size[from]);
      }
    }
    for (const int j : indices(p_.rows)) {
      const problem::row& row = p_.rows[j];
      double real = 0;
      for (const int e : row.is_constraint() && row.kind != row_kind::link ? row.entries : range{}) {
        const int i = p_.entries[e].variable;
        if (was_shrunk(i) && !is_small(i)) real = std::max(real, std::abs(at_.partials[e] * at_.z[i]));
      }
      if (real > slight * magnitude(j)) shrink_in(j);
    }
  }

  const problem& p_;
  iterate &at_, &zeroed_;
  judge& scales_;
  bool shrunk_ = false;
};

}  // namespace psi::detail
