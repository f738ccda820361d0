#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include <psi/nlp/sparse_programme.hpp>

namespace psi::detail {

/// Scales for a kkt_system on which the units of variables, rows and the objective have no effect. Each
/// variable is scaled by its own curvature, to which `diagonal` is added, and each row by its largest entry.
/// A row of zeros gets 0.
///
/// A variable with far less curvature than the others of its rows would make those rows look dependent. So it
/// takes a share of theirs, through the rows for which counts(j) holds.
template <class Counts>
void equilibrate(const sparse_programme& of, const sparse_hessian& hessian, std::span<const double> diagonal,
                 std::span<const double> size, Counts counts, std::span<double> scale) {
  constexpr int passes = 4;             // Through as many rows.
  constexpr double least_share = 1e-6;  // Well above the QP's softness.
  const int n = of.variables();
  const std::span<double> rows = scale.subspan(n);
  const auto measure_rows = [&](std::span<const double> columns) {
    std::ranges::fill(rows, 0);
    for (int e = 0; const auto [j, i] : of.jacobian_pattern)
      rows[j] = std::max(rows[j], std::abs(of.jacobian[e++]) * columns[i]);
  };

  // The curvatures are in sizes.
  std::vector<double> own(n);
  for (const int i : range{0, n}) own[i] = diagonal[i] * size[i] * size[i];
  for (const bool on_diagonal : {true, false}) {
    for (int e = 0; const auto [i, k] : hessian.pattern) {
      const double value = std::abs(hessian.values[e++]);
      if (i >= n || k >= n || (i == k) != on_diagonal || value == 0) continue;
      const double entry = value * size[i] * size[k];
      own[i] = std::max(own[i], entry * (entry / std::max(own[k], entry)));
      own[k] = std::max(own[k], entry * (entry / own[i]));
    }
  }
  measure_rows(size);
  std::vector<double> shared = own;
  std::vector<double> of_row(rows.size());
  for (int pass = 0; pass < passes; ++pass) {
    for (int e = 0; const auto [j, i] : of.jacobian_pattern) {
      const double share = std::abs(of.jacobian[e++]) * size[i] / rows[j];
      if (!(share > 0) || !counts(j)) continue;
      of_row[j] = std::max(of_row[j], shared[i]);
      shared[i] = std::max(shared[i], of_row[j] * share * share);
    }
  }
  const double most = std::ranges::max(own);
  for (const int i : range{0, n}) {
    const double curvature = shared[i] > 0 ? std::max(own[i], least_share * shared[i]) : least_share * most;
    scale[i] = curvature > 0 ? size[i] / std::sqrt(curvature) : size[i];
  }
  measure_rows(scale);
  for (double& each : rows) each = std::isfinite(1 / each) ? 1 / each : 0;
}

}  // namespace psi::detail
