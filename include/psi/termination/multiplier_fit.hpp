#pragma once

/// Least-squares multipliers for a point that comes without any, such as the result of an earlier run.

#include <algorithm>
#include <cmath>
#include <span>

#include <psi/linalg/conjugate_gradients.hpp>
#include <psi/scaling/problem_scales.hpp>

namespace psi::detail {

/// Minimises the scaled gradient of the Lagrangian over the multipliers of the active rows and bounds, with
/// the signs that inequalities need, by conjugate gradients that restart when a sign binds (Polyak 1969). An
/// iteration costs one pass over the entries.
class multiplier_fit {
 public:
  multiplier_fit(const problem& p, workspace& memory)
      : problem_(p),
        residual_(memory.reserve(p.variables.size())),
        change_(memory.reserve(p.variables.size())),
        all_unknowns_(memory.reserve<unknown>(p.rows.size() + 2 * p.variables.size())),
        terms_(memory.reserve<term>(p.entries.size() + 2 * p.variables.size())) {
    for (std::span<double>* each : {&values_, &gradient_, &direction_, &image_})
      *each = memory.reserve(all_unknowns_.size());
  }

  /// Rows and bounds within `radius`, in scaled terms, count as active. `scales` has just measured the
  /// iterate.
  void operator()(iterate& at, const problem_scales& scales, double radius) {
    collect(at, scales, radius);
    const double unknowns = problem_.halo.sum(count(unknowns_));
    auto budget =
        static_cast<int>(std::min<double>(iterations_per_unknown * (unknowns + 1), most_iterations));
    while (budget > 0 && descend(budget)) {
    }
    std::fill(at.multipliers.begin(), at.multipliers.end(), 0);
    for (const int k : indices(unknowns_)) {
      if (unknowns_[k].row != none && unknowns_[k].length > 0)
        at.multipliers[unknowns_[k].row] = values_[k] / unknowns_[k].length;
    }
  }

 private:
  /// One iteration for each unknown would do without restarts and rounding.
  static constexpr int iterations_per_unknown = 20, most_iterations = 2000;
  static constexpr double rounding = 1e-13;  ///< Of the scaled gradient.

  struct term {
    int variable;
    double coefficient;
  };
  struct unknown {
    int row;  // none for a bound
    bool signed_freely;
    range terms;
    double length = 0;
    bool held = false;
  };

  void add_unknown(int row, bool signed_freely, int first_term) {
    unknown added{row, signed_freely, {first_term, used_terms_}};
    for (const int t : added.terms) added.length = std::hypot(added.length, terms_[t].coefficient);
    if (added.length == 0 && (row == none || !problem_.rows[row].summed)) return;
    values_[unknowns_.size()] = 0;
    unknowns_ = all_unknowns_.first(unknowns_.size() + 1);
    unknowns_.back() = added;
  }

  /// Adds up what the ranks have for each function of sums.
  template <class NumberOf>
  void add_over_ranks(NumberOf number_of) {
    double idle = 0;
    problem_.halo.reduce(problem_.halo.sums, reduction::sum, [&](int j) -> double& {
      const auto rows = unknowns_.first(rows_);
      const auto found = std::ranges::lower_bound(rows, j, {}, &unknown::row);
      return found != rows.end() && found->row == j ? number_of(static_cast<int>(found - rows.begin()))
                                                    : idle;
    });
  }

  void normalise() {
    if (problem_.halo.sums.all > 0) {
      for (unknown& each : unknowns_) each.length *= each.length;
      add_over_ranks([&](int k) -> double& { return unknowns_[k].length; });
      for (unknown& each : unknowns_) each.length = std::sqrt(each.length);
    }
    for (const unknown& each : unknowns_) {
      for (const int t : each.length > 0 ? each.terms : range{}) terms_[t].coefficient /= each.length;
    }
  }

  void collect(const iterate& at, const problem_scales& scales, double radius) {
    unknowns_ = {};
    used_terms_ = 0;
    std::fill(residual_.begin(), residual_.end(), 0);
    for (const int j : indices(problem_.rows)) {
      const problem::row& row = problem_.rows[j];
      if (row.kind == row_kind::inequality && at.values[j] < -radius * scales.unit[j]) continue;
      const int first = used_terms_;
      for (const int e : row.entries) {
        const int i = problem_.entries[e].variable;
        const double gradient = at.partials[e] / (scales.curvature[i] * scales.size[i]);
        if (row.is_constraint()) {
          terms_[used_terms_++] = {i, gradient};
        } else {
          residual_[i] += gradient;
        }
      }
      add_unknown(j, row.is_equality(), first);
    }
    rows_ = count(unknowns_);
    for (const int i : indices(residual_)) {
      for (const double sign : {-1.0, 1.0}) {
        const double bound = sign < 0 ? problem_.lower[i] : problem_.upper[i];
        if (problem_.variables[i].ghost || std::abs(at.z[i] - bound) > radius * scales.size[i]) continue;
        terms_[used_terms_++] = {i, sign};
        add_unknown(none, false, used_terms_ - 1);
      }
    }
    normalise();
    problem_.halo.post_assembled(residual_);
    problem_.halo.meet();
  }

  /// By unknown.
  void find_products(std::span<const double> by_variable, std::span<double> products) {
    for (const int k : indices(unknowns_)) {
      products[k] = 0;
      for (const int t : unknowns_[k].terms)
        products[k] += terms_[t].coefficient * by_variable[terms_[t].variable];
    }
    add_over_ranks([&](int k) -> double& { return products[k]; });
  }

  /// A row that two ranks hold counts once.
  double inner_product(int n, const double* a, const double* b) const {
    if (!problem_.halo.exists()) return dot(n, a, b);
    double sum = 0;
    for (const int k : range{0, n})
      sum += k < rows_ && problem_.rows[unknowns_[k].row].foreign ? 0 : a[k] * b[k];
    return problem_.halo.sum(sum);
  }

  /// One run on the unknowns that are not held at zero. False if there was nothing to gain.
  bool descend(int& budget) {
    find_products(residual_, gradient_);
    for (const int k : indices(unknowns_)) {
      unknowns_[k].held = !unknowns_[k].signed_freely && values_[k] <= 0 && gradient_[k] >= 0;
      if (unknowns_[k].held) gradient_[k] = 0;
    }
    conjugate_gradients cg(values_.first(unknowns_.size()), gradient_, direction_,
                           [&](int n, const double* a, const double* b) { return inner_product(n, a, b); });
    const int before = budget;
    while (cg.next_direction(gradient_.data()) > rounding * rounding && budget-- > 0) {
      find_image();
      const double exact = cg.exact_step(image_.data());
      if (!(exact > 0 && std::isfinite(exact))) return false;
      double own = exact;
      int blocking = none;
      for (const int k : indices(unknowns_)) {
        if (unknowns_[k].signed_freely || values_[k] + own * direction_[k] >= 0) continue;
        own = -values_[k] / direction_[k];
        blocking = k;
      }
      double is_blocked = blocking == none ? 0 : 1;
      problem_.halo.post(is_blocked, reduction::largest);
      const double step = problem_.halo.smallest(own);
      cg.advance(step, image_.data());
      add_scaled(count(residual_), step, change_.data(), residual_.data());
      if (blocking != none && own == step) values_[blocking] = 0;
      if (is_blocked != 0) break;
    }
    return budget < before;
  }

  void find_image() {
    std::fill(change_.begin(), change_.end(), 0);
    for (const int k : indices(unknowns_)) {
      for (const int t : unknowns_[k].terms)
        change_[terms_[t].variable] += terms_[t].coefficient * direction_[k];
    }
    problem_.halo.post_assembled(change_);
    problem_.halo.meet();
    find_products(change_, image_);
    for (const int k : indices(unknowns_)) image_[k] = unknowns_[k].held ? 0 : image_[k];
  }

  const problem& problem_;
  std::span<double> residual_, change_;                      // by variable
  std::span<double> values_, gradient_, direction_, image_;  // by unknown
  std::span<unknown> all_unknowns_, unknowns_;
  std::span<term> terms_;
  int used_terms_ = 0, rows_ = 0;  // The unknowns of rows come first, in their order.
};

}  // namespace psi::detail
