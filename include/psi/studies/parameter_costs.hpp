#pragma once

/// The derivative of an optimal objective to every parameter, which is that of the Lagrangian (the envelope
/// theorem). Each takes two evaluations of its own instance's functions, and none of a costly one.

#include <cmath>
#include <optional>

#include <psi/problem/iterate.hpp>

namespace psi::detail {

class parameter_costs {
 public:
  parameter_costs(const problem& p, const outcome& optimum) : p_(p), at_(p) {
    for (const int i : indices(at_.z)) at_.z[i] = optimum.variables[i].value;
    for (int k = 0; const int j : indices(p.rows)) {
      if (p.rows[j].is_constraint() && p.rows[j].kind != row_kind::link)
        at_.multipliers[j] = optimum.constraints[k++].multiplier;
    }
    blocks_of_ = compressed_lists::gather(count(p.names->instances), [&](auto visit) {
      for (const int b : indices(p.blocks)) {
        if (!p.is_link(p.blocks[b]))
          visit(p.names->functions[p.rows[p.blocks[b].rows.first].origin].instance, b);
      }
    });
  }

  /// The problem's functions read `value`, which is as it was afterwards. Nothing if a costly function may
  /// read it.
  std::optional<double> operator()(int instance, double& value) {
    const double given = value;
    const double change = difference_step * (given == 0 ? 1 : std::abs(given));
    double sum = 0;
    for (const int b : blocks_of_.of(instance)) {
      const problem::block& block = p_.blocks[b];
      if (block.is_costly()) return std::nullopt;
      for (const double side : {-1, 1}) {
        value = given + side * change;
        at_.evaluate(block);
        value = given;
        for (const int j : block.rows) sum += at_.weight(j) == 0 ? 0 : side * at_.weight(j) * at_.values[j];
      }
    }
    return p_.sense * sum / (2 * change);
  }

 private:
  const problem& p_;
  iterate at_;
  compressed_lists blocks_of_;
};

}  // namespace psi::detail
