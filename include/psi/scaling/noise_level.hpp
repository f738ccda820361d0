#pragma once

/// Estimates the noise of a block's rows from differences along a line (Moré and Wild 2011). The points are
/// unevenly spaced, since rounded values can repeat their error at even ones.

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <vector>

#include <psi/problem/iterate.hpp>
#include <psi/support/irregular.hpp>

namespace psi::detail {

/// The inputs that a block's rows depend on, which are all but the outputs of a response.
inline range arguments_of(const problem& p, const problem::block& block) {
  return {
      0, block.inputs.size() - (p.rows[block.rows.first].kind == row_kind::response ? block.rows.size() : 0)};
}

/// What the user's function returned for a row.
inline double returned_value(const point& at, int j) {
  const problem::row& row = at.of->rows[j];
  return at.values[j] + (row.kind == row_kind::response ? at.z[at.of->output_of(row)] : 0);
}

/// The error of a row's value if it is computed to the last bit.
inline double rounding_of(const point& at, int j) {
  return std::numeric_limits<double>::epsilon() * (std::abs(returned_value(at, j)) + std::abs(at.values[j]));
}

class noise_level {
 public:
  std::vector<double> deviation;  ///< By row of the block: the standard deviation of its noise.
  bool is_smooth = true;          ///< The usual step of differences gives six digits.
  bool has_constant_row = false;

  /// The block is evaluated at `at`, and `probe` is scratch. Unless `strict`, three digits are enough if the
  /// rest is mere rounding, as at an optimum.
  noise_level(const point& at, iterate& probe, const problem::block& block, bool strict)
      : deviation(block.rows.size()), at_(at), probe_(probe), block_(block), rows_(block.rows.size()) {
    if (!sample(difference_step, {1, screened})) return;
    for (const int k : indices(rows_)) {
      const double excused = strict ? 0
                                    : std::min(rounding_units * rounding_of(at, block.rows.first + k),
                                               three_digits * rows_[k].span());
      rows_[k].is_open = rows_[k].repeats() || std::abs(rows_[k].difference(0, 3)) >
                                                   std::max(six_digits * rows_[k].span(), excused);
      is_smooth = is_smooth && (!rows_[k].is_open || rows_[k].span() == 0);
    }
    if (is_smooth && !finds_hidden_change()) return;
    double spacing = difference_step;
    while (estimate(spacing) && any_open([](const row& each) { return each.repeats(); }) &&
           spacing < widest_spacing)
      spacing = std::min(spacing * spacing_factor, widest_spacing);
    for (spacing = difference_step;
         any_open([](const row& each) { return !each.repeats(); }) && spacing > least_spacing;)
      estimate(spacing /= spacing_factor);
    has_constant_row = any_open([](const row& each) { return each.repeats(); });
    is_smooth = is_smooth && std::ranges::max(deviation) == 0;
  }

 private:
  /// The first few screen a block. Noise is estimated without the first two, where a run may rest on a kink.
  static constexpr std::array nodes{0.0, 1.0, 2.31, 3.14, 4.42, 5.19, 6.37, 7.23, 8.46};
  static constexpr int screened = 4, skipped = 2;
  static constexpr double six_digits = 1e-7, three_digits = 1e-4;  ///< Of a third difference, over the span.
  static constexpr double rounding_units = 10;
  static constexpr double spacing_factor = 20, widest_spacing = 0.04, least_spacing = 1e-13;  ///< In sizes.
  static constexpr double nearer = 1e-3, clear_share = 1e-2;
  static constexpr double agreement = 4;  ///< Of the estimates from two orders, as in the paper.

  struct row {
    std::array<double, nodes.size()> change{};
    bool is_open = true;

    double span() const { return std::max({std::abs(change[1]), std::abs(change[2]), std::abs(change[3])}); }
    bool repeats() const { return change[1] == 0 || change[2] == change[1] || change[3] == change[2]; }

    /// A divided difference, scaled so that noise has its own deviation in it.
    double difference(int first, int order) const {
      double sum = 0;
      double squares = 0;
      for (const int i : range{first, first + order + 1}) {
        double weight = 1;
        for (const int m : range{first, first + order + 1}) weight /= m == i ? 1 : nodes[i] - nodes[m];
        sum += weight * change[i];
        squares += weight * weight;
      }
      return sum / std::sqrt(squares);
    }

    double mean_difference(int order) const {
      const range windows{skipped, count(nodes) - order};
      double squares = 0;
      for (const int first : windows) squares += std::pow(difference(first, order), 2);
      return std::sqrt(squares / windows.size());
    }

    int first_change() const {
      return static_cast<int>(std::ranges::find_if(change, [](double each) { return each != 0; }) -
                              change.begin());
    }

    double least_jump() const {
      double least = infinity;
      for (const int i : range{1, count(nodes)})
        least = change[i] == change[i - 1] ? least : std::min(least, std::abs(change[i] - change[i - 1]));
      return least;
    }
  };

  template <class Test>
  bool any_open(Test test) const {
    return std::ranges::any_of(rows_, [&](const row& each) { return each.is_open && test(each); });
  }

  /// A size that comes from a small start says little of how wide a stair can be.
  double widest_size(int i) const {
    const double width = at_.of->upper[i] - at_.of->lower[i];
    return std::max(at_.size(i), std::isfinite(width)             ? std::min(width, 1.0)
                                 : at_.of->variables[i].scale > 0 ? 0
                                                                  : 1);
  }

  /// Into the larger room, unless there is enough above. False if a value is undefined.
  bool sample(double spacing, range which) {
    const problem& p = *at_.of;
    for (const int k : block_.inputs) probe_.z[p.inputs[k]] = at_.z[p.inputs[k]];
    const auto place = [&](int node) {
      for (const int slot : arguments_of(p, block_)) {
        const int i = p.inputs[block_.inputs.first + slot];
        const double wanted = spacing * (spacing < widest_spacing ? at_.size(i) : widest_size(i)) *
                              (slot == 0 ? 1 : std::abs(irregular(slot, 0)));
        const double up = std::min(wanted, (p.upper[i] - at_.z[i]) / nodes.back());
        const double down = std::min(wanted, (at_.z[i] - p.lower[i]) / nodes.back());
        probe_.z[i] = at_.clipped(i, at_.z[i] + nodes[node] * (up >= down ? up : -down));
      }
    };
    call_batch batch(p);
    for (const int node : call_batch::pays(p) ? which : range{})
      place(node), batch.add_values(probe_, block_);
    batch.run();
    for (const int node : which) {
      place(node);
      if (!probe_.evaluate(block_)) return false;
      for (const int j : block_.rows)
        rows_[j - block_.rows.first].change[node] = probe_.values[j] - at_.values[j];
    }
    return true;
  }

  /// Whether a row that seems constant is a wide stair.
  bool finds_hidden_change() {
    has_constant_row = any_open([](const row& /*each*/) { return true; });
    constexpr range farthest{count(nodes) - 2, count(nodes)};
    return has_constant_row && sample(widest_spacing, farthest) &&
           any_open([](const row& each) { return each.first_change() < count(nodes); });
  }

  /// Closes the rows whose noise shows at this spacing.
  bool estimate(double spacing) {
    if (spacing != difference_step && !sample(spacing, {1, screened})) return false;
    const bool is_widest = spacing == widest_spacing;
    if (!is_widest && !any_open([](const row& each) { return !each.repeats(); })) return true;
    if (!sample(spacing, {screened, count(nodes)})) return false;
    for (const int k : indices(rows_)) {
      row& each = rows_[k];
      if (!each.is_open || each.repeats()) continue;
      for (int order = 2; order <= 4 && each.is_open; ++order) {
        deviation[k] = std::max(each.mean_difference(order), each.mean_difference(order + 1));
        each.is_open = deviation[k] > agreement * each.mean_difference(order + 1);
      }
      if (each.is_open) deviation[k] = 0;
    }
    if (spacing == difference_step) reopen_curved_rows();
    if (is_widest) measure_stairs();
    return true;
  }

  /// Rows that still repeat their values are rounded coarsely if they are flat where they have changed too.
  /// Beside a plateau they are not.
  void measure_stairs() {
    const std::vector<row> wide = rows_;
    for (const int node : range{1, count(nodes)}) {
      const auto is_due = [&](int k) { return wide[k].is_open && wide[k].first_change() == node; };
      bool any = false;
      for (const int k : indices(rows_)) any = any || is_due(k);
      if (!any || !sample(widest_spacing + difference_step / nodes[node], {node, node + 1})) continue;
      for (const int k : indices(rows_)) {
        if (is_due(k) && rows_[k].change[node] == wide[k].change[node])
          deviation[k] = wide[k].least_jump() / std::sqrt(12), rows_[k].is_open = false;
      }
    }
  }

  /// With an offset, a function can curve so much between the points that it seems to be noise. Far nearer
  /// points then show no noise, and the curvature that explains it.
  void reopen_curved_rows() {
    const bool any = std::ranges::any_of(deviation, [](double each) { return each > 0; });
    const std::vector<row> wide = rows_;
    if (!any || !sample(nearer * difference_step, {1, screened})) return;
    for (const int k : indices(rows_)) {
      const double near = std::abs(rows_[k].difference(1, 2));
      const bool is_curved = near < clear_share * deviation[k] &&
                             near > clear_share * nearer * nearer * deviation[k] && !rows_[k].repeats();
      rows_[k] = wide[k];
      if (is_curved) rows_[k].is_open = true, deviation[k] = 0;
    }
  }

  const point& at_;
  iterate& probe_;
  const problem::block& block_;
  std::vector<row> rows_;
};

}  // namespace psi::detail
