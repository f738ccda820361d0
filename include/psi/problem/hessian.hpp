#pragma once

/// The Hessian of the Lagrangian, block by block, from differences of its derivatives.

#include <algorithm>
#include <cstddef>
#include <vector>

#include <psi/problem/iterate.hpp>

namespace psi::detail {

class hessian_probe {
 public:
  explicit hessian_probe(const problem& p) : p_(p), probe_(p) {}

  /// Calls visit(i, k, value) for every pair of inputs of every block but the links and the sums. The entries
  /// are symmetric, and add up where they repeat. It costs one evaluation for each input.
  template <class Visit>
  void operator()(iterate& at, const std::vector<double>& multipliers, Visit visit) {
    probe_ = at;
    assign(probe_.multipliers, multipliers);
    for (const problem::block& block : p_.blocks) {
      if (p_.is_link(block) || block.sum != nullptr) continue;
      const int n = block.inputs.size();
      columns_.assign(static_cast<std::size_t>(n) * n, 0);
      for (const int slot : range{0, n}) measure(at, block, slot);
      for (const int a : range{0, n}) {
        for (const int b : range{0, n}) {
          visit(p_.inputs[block.inputs.first + a], p_.inputs[block.inputs.first + b],
                (columns_[a * n + b] + columns_[b * n + a]) / 2);
        }
      }
    }
    at.evaluations = probe_.evaluations;
  }

 private:
  void measure(const iterate& at, const problem::block& block, int slot) {
    const int i = p_.inputs[block.inputs.first + slot];
    // About the square root of the derivatives' error, which is larger where they are differences themselves.
    constexpr double step_if_exact = 1e-7, step_if_differenced = 1e-4;
    const double length = (block.exact ? step_if_exact : step_if_differenced) * at.size(i);
    probe_.z[i] =
        at.clipped(i, at.z[i] + (p_.upper[i] - at.z[i] >= at.z[i] - p_.lower[i] ? length : -length));
    const double step = probe_.z[i] - at.z[i];
    const bool measured = step != 0 && probe_.refresh(block);
    probe_.z[i] = at.z[i];
    if (!measured) return;
    for (const int j : block.rows) {
      const double factor = probe_.weight(j) / step;
      for (const int e : p_.rows[j].entries) {
        columns_[slot * block.inputs.size() + p_.entries[e].slot] +=
            factor * (probe_.partials[e] - at.partials[e]);
      }
    }
  }

  const problem& p_;
  iterate probe_;
  std::vector<double> columns_;
};

}  // namespace psi::detail
