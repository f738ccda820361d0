#pragma once

/// Takes back automatic sizes that a point shows to be far too large. Such a size makes every
/// residual that its variable is in look small.
///
/// A variable that lies far below its size is either zero within the tolerance, or really that small. Moving
/// all such variables almost to zero tells which: if they are zeros, it harms no row.

#include <algorithm>
#include <cmath>

#include <psi/scaling/problem_scales.hpp>

namespace psi::detail {

class size_decrease {
 public:
  /// `scales` has just measured the iterate.
  size_decrease(iterate& at, problem_scales& scales)
      : p_(*at.of), at_(at), zeroed_(scales.spare()), scales_(scales) {}

  /// False if no size changed.
  bool operator()() {
    bool any = false;
    for (const int i : indices(at_.z)) any = any || is_small(i);
    return any && look_closer();
  }

 private:
  static constexpr double slight = 1e-3, nudge = 1e-2;

  [[gnu::cold]] bool look_closer() {
    move(true);
    const double change = std::abs(change_of_lagrangian());
    still_falls_ = std::abs(change - free_fall()) < 0.1 * change;
    objective_ = std::clamp(10 * linear_terms(), 1e-8 * scales_.magnitude(), scales_.magnitude());
    lasting_ = magnitude_when_zeroed();
    if (!(change <= slight * objective_) || for_each_overstated([](int, double) {})) {
      const double second_order = second_order_change();
      objective_ = std::max(objective_, second_order);
      lasting_ = std::max(lasting_, second_order);
      move(true);
    }
    objective_counts_ = !(change <= slight * objective_);
    for_each_overstated([&](int i, double size) { shrink(i, std::min(size, at_.least_size[i])); });
    for (const problem::block& block : p_.blocks) examine(block);
    if (shrunk_) undo_below_rounding();
    at_.evaluations = zeroed_.evaluations;
    if (!shrunk_) return false;
    for (int pass = 0; pass < 8 && std::exchange(shrunk_, false); ++pass) spread();
    scales_.forget_sizes(objective_);
    return true;
  }

  bool is_small(int i) const {
    return std::max(std::abs(at_.z[i]), smallest_size) < 0.03 * at_.least_size[i] &&
           p_.variables[i].scale == 0;
  }
  bool was_shrunk(int i) const { return at_.least_size[i] < zeroed_.least_size[i]; }

  /// Either the small variables almost to zero, or the others by a nudge.
  [[gnu::noinline]] void move(bool small_ones) {
    zeroed_ = at_;
    for (const int i : indices(at_.z)) {
      const double factor = small_ones ? 1e-100 : 1 + nudge * irregular(i, 0);
      if (is_small(i) == small_ones) zeroed_.z[i] = at_.clipped(i, factor * at_.z[i]);
    }
    for (const problem::block& block : p_.blocks) {
      if (has_moved(block)) zeroed_.evaluate(block);
    }
    at_.evaluations = zeroed_.evaluations;
  }

  /// An objective that is near zero has this as its magnitude: its second-order change when the other
  /// variables move by theirs.
  [[gnu::cold]] double second_order_change() {
    move(false);
    double sum = 0;
    for (const int j : indices(p_.rows)) {
      const double second_order = p_.rows[j].is_constraint() ? 0 : at_.linearisation_error(j, zeroed_);
      if (std::isfinite(second_order)) sum += second_order;
    }
    return sum / (nudge * nudge);
  }

  /// Of the objective. Unlike its value, they hold no constant.
  double linear_terms() const {
    double sum = 0;
    for (const int j : indices(p_.rows)) sum += p_.rows[j].is_constraint() ? 0 : at_.largest_term(j);
    return sum;
  }

  double magnitude_when_zeroed() const {
    double sum = 0;
    for (const int j : indices(p_.rows)) sum += p_.rows[j].is_constraint() ? 0 : std::abs(zeroed_.values[j]);
    return sum;
  }

  /// Calls visit(variable, a better size) for the small variables, zeros too, whose size is worth many times
  /// what the objective has without them. False if there is none.
  template <class Visit>
  bool for_each_overstated(Visit visit) const {
    if (!(lasting_ > 1e-30 * scales_.magnitude())) return false;
    bool any = false;
    for (const problem::row& row : p_.rows) {
      for (const int e : row.is_constraint() ? range{} : row.entries) {
        const int i = p_.entries[e].variable;
        if (!is_small(i)) continue;
        const double size = scales_.size[i];
        const double linear = std::abs(at_.partials[e]) * size / lasting_;
        const double square = scales_.objective_curvature(i) * size / lasting_;
        if (!(linear > 30 || square > 1e6)) continue;
        visit(i, std::max(std::abs(at_.z[i]), size / std::max(linear, 1e-2 * std::sqrt(square))));
        any = true;
      }
    }
    return any;
  }

  /// Of a row at the point itself, without any size.
  double magnitude(int j) const { return p_.rows[j].is_constraint() ? at_.magnitude(j) : objective_; }

  double harm(int j) const {
    const problem::row& row = p_.rows[j];
    const double rise = zeroed_.values[j] - at_.values[j];
    if (!std::isfinite(rise)) return infinity;
    return row.is_constraint()  ? row.violation(zeroed_.values[j])
           : !objective_counts_ ? 0
           : still_falls_       ? std::abs(rise)
                                : rise;
  }

  /// An objective that has only gained from a violation within the tolerance gives that back.
  double change_of_lagrangian() const {
    double change = 0;
    for (const int j : indices(p_.rows)) change += at_.weight(j) * (zeroed_.values[j] - at_.values[j]);
    return change;
  }

  /// What the derivatives predict for that change, in the variables that no bound stops at zero. If that is
  /// all of it, zero is no minimum either.
  double free_fall() const {
    double fall = 0;
    for (const int i : indices(at_.z)) {
      if (scales_.room(at_, i) > 2 * std::abs(at_.z[i]))
        fall += scales_.gradient[i] * (at_.z[i] - zeroed_.z[i]);
    }
    return fall;
  }

  bool has_moved(const problem::block& block) const {
    bool moved = false;
    for (const int k : block.inputs) moved = moved || zeroed_.z[p_.inputs[k]] != at_.z[p_.inputs[k]];
    return moved;
  }

  [[gnu::cold]] void examine(const problem::block& block) {
    if (p_.is_link(block)) return;
    bool may_differentiate = has_moved(block) && all_finite(zeroed_.values, block.rows);
    for (const int j : block.rows) {
      if (harm(j) <= slight * magnitude(j)) continue;
      if (std::exchange(may_differentiate, false)) zeroed_.differentiate(block);
      shrink_in(j);
    }
  }

  /// The small variables of a row get the distance over which they change it by its magnitude.
  [[gnu::cold]] void shrink_in(int j) {
    const double large = magnitude(j);
    for (const int e : p_.rows[j].entries) {
      const int i = p_.entries[e].variable;
      const double derivative = std::max(std::abs(at_.partials[e]), std::abs(zeroed_.partials[e]));
      const double size = std::max(large / derivative, std::abs(at_.z[i]));
      if (is_small(i) && size > 0 && size < 0.1 * at_.least_size[i]) shrink(i, size);
    }
  }

  void shrink(int i, double size) {
    at_.least_size[i] = std::max(size, smallest_size);
    shrunk_ = true;
  }

  /// What is left of cos(pi / 2 + x) at x = 0 is rounding, and no magnitude. Such a row ignores a fine move.
  [[gnu::cold]] void undo_below_rounding() {
    for (const int i : indices(at_.z))
      zeroed_.z[i] = at_.clipped(i, at_.z[i] + (was_shrunk(i) ? 1e-7 * at_.size(i) * irregular(i, 0) : 0));
    for (const problem::block& block : p_.blocks) {
      if (p_.is_link(block) || !has_moved(block)) continue;
      zeroed_.evaluate(block);
      for (const int j : block.rows) {
        if (zeroed_.values[j] != at_.values[j] ||
            std::abs(at_.linear_change(j, zeroed_)) < 1e-9 * at_.magnitude(j))
          continue;
        for (const int e : p_.rows[j].entries)
          at_.least_size[p_.entries[e].variable] = zeroed_.least_size[p_.entries[e].variable];
      }
    }
    shrunk_ = false;
    for (const int i : indices(at_.z)) shrunk_ = shrunk_ || was_shrunk(i);
  }

  /// To the copies of a variable that is really small, and to those that it meets in a constraint.
  [[gnu::cold]] void spread() {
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
  problem_scales& scales_;
  double objective_ = 0, lasting_ = 0;  // its magnitude, and that without the small variables
  bool objective_counts_ = false, still_falls_ = false, shrunk_ = false;
};

}  // namespace psi::detail
