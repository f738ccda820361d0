#pragma once

/// The dynamics and the weighted control cost of all subsystems together, at one design.

#include <algorithm>
#include <cmath>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <Eigen/Cholesky>
#include <Eigen/SparseCore>

#include <psi/problem/controlled_part.hpp>
#include <psi/problem/iterate.hpp>
#include <psi/support/message.hpp>

namespace psi::detail {

using sparse = Eigen::SparseMatrix<double, Eigen::RowMajor>;

/// Where a subsystem is among all states and all controls.
struct extent {
  range states, controls;
};

inline bool is_matrix(const problem& p, const problem::block& block) {
  return !p.is_link(block) &&
         is_matrix(p.names->declared(p.names->functions[p.rows[block.rows.first].origin]).kind);
}

class linear_plant {
 public:
  std::vector<controlled_part> parts;
  std::vector<extent> extents;  ///< By part.
  sparse own, coupling, b;      ///< A is own + coupling.
  sparse q, r, s;               ///< Weighted.
  Eigen::VectorXd start;

  linear_plant(const problem& whole, std::vector<controlled_part> its_parts)
      : parts(std::move(its_parts)), matrices_(matrices_of(whole)), at_(matrices_) {
    for (extent last{}; const controlled_part& each : parts) {
      check(each);
      last = extents.emplace_back(extent{{last.states.last, last.states.last + each.states},
                                         {last.controls.last, last.controls.last + each.controls}});
    }
    place_costs();
    place_terms();
  }
  linear_plant(const linear_plant&) = delete;
  linear_plant& operator=(const linear_plant&) = delete;

  int states() const { return extents.empty() ? 0 : extents.back().states.last; }
  int controls() const { return extents.empty() ? 0 : extents.back().controls.last; }
  const iterate& matrices() const { return at_; }

  /// False if a matrix is not finite there.
  bool move_to(std::span<const double> design, std::span<const double> least_size) {
    std::ranges::copy(design, at_.z.begin());
    std::ranges::copy(least_size, at_.least_size.begin());
    if (!at_.refresh()) return false;
    for (sparse* matrix : {&own, &coupling, &b}) {
      triplets_.clear();
      for (const element& each : elements_) {
        if (each.of == matrix) triplets_.emplace_back(each.row, each.column, at_.values[each.value]);
      }
      matrix->setFromTriplets(triplets_.begin(), triplets_.end());
    }
    return true;
  }

  /// Each copy's share of the control cost's gradient (Liu et al., eqs. 21 and 22). The costates carry their
  /// quadrature weights.
  void find_gradient(const Eigen::MatrixXd& costates, const Eigen::MatrixXd& x, const Eigen::MatrixXd& u,
                     std::span<double> gradient) const {
    std::ranges::fill(gradient, 0);
    const Eigen::MatrixXd left = costates.transpose();
    const Eigen::MatrixXd states_in_time = x.transpose();
    const Eigen::MatrixXd controls_in_time = u.transpose();
    for (const element& each : elements_) {
      const double moment =
          left.col(each.row).dot((each.of == &b ? controls_in_time : states_in_time).col(each.column));
      for (const int e : matrices_.rows[each.value].entries)
        gradient[matrices_.entries[e].variable] += moment * at_.partials[e];
    }
  }

  /// The part of an instance, or none.
  int part_of(int instance) const {
    const controlled_part* found = find_instance(parts, instance);
    return found == nullptr ? none : static_cast<int>(found - parts.data());
  }

  std::string name_of(const controlled_part& part) const { return matrices_.names->path(part.instance); }

  static Eigen::MatrixXd dense(std::span<const double> by_rows, int rows) {
    return Eigen::MatrixXd::Map(by_rows.data(), count(by_rows) / rows, rows).transpose();
  }

 private:
  struct element {
    const sparse* of;
    int row, column;
    int value;  // a row of matrices_
  };

  static problem matrices_of(const problem& whole) {
    problem kept{
        .names = whole.names, .variables = whole.variables, .lower = whole.lower, .upper = whole.upper};
    for (const problem::block& block : whole.blocks) {
      if (is_matrix(whole, block))
        kept.copy_block(whole, block,
                        std::span(whole.inputs).subspan(block.inputs.first, block.inputs.size()));
    }
    return kept;
  }

  /// Up to rounding, whatever the units.
  static bool is_definite(Eigen::MatrixXd matrix, bool strictly) {
    for (const int i : range{0, static_cast<int>(matrix.rows())}) {
      if (!strictly && matrix.row(i).isZero(0)) matrix(i, i) = 1;
      matrix(i, i) *= strictly ? 1 - 1e-13 : 1 + 1e-10;
    }
    return matrix.llt().info() == Eigen::Success;
  }

  void check(const controlled_part& part) const {
    const auto require = [&](bool holds, const auto&... what) {
      if (!holds) refuse("in ", name_of(part), ", ", what...);
    };
    const Eigen::MatrixXd its_q = dense(part.q, part.states);
    const Eigen::MatrixXd its_r = dense(part.r, part.controls);
    const Eigen::MatrixXd its_s = dense(part.s, part.states);
    require(its_q.allFinite() && its_r.allFinite() && its_s.allFinite() && dense(part.start, 1).allFinite(),
            "Q, R, S and the start must be finite");
    require(its_q.isApprox(its_q.transpose()) && its_r.isApprox(its_r.transpose()),
            "Q and R must be symmetric");
    require(is_definite(its_r, true), "R is not positive definite");
    Eigen::MatrixXd cost(part.states + part.controls, part.states + part.controls);
    cost << its_q, its_s, its_s.transpose(), its_r;
    require(is_definite(cost, false),
            "the control cost is indefinite: Q - S inverse(R) S' must be positive semidefinite");
    require(part.plant_weight >= 0 && part.control_weight > 0 &&
                std::abs(part.plant_weight + part.control_weight - 1) < 1e-9,
            "plant_weight is ", part.plant_weight, " and control_weight ", part.control_weight,
            "; they must add up to 1, the first must not be negative, and the second must be positive");
  }

  void place_costs() {
    own = coupling = q = sparse(states(), states());
    b = s = sparse(states(), controls());
    r = sparse(controls(), controls());
    start.resize(states());
    const auto place = [&](sparse& into, std::span<const double> controlled_part::* data,
                           range extent::* rows, range extent::* columns) {
      triplets_.clear();
      for (const int k : indices(parts)) {
        for (const double* next = (parts[k].*data).data(); const int row : extents[k].*rows) {
          for (const int column : extents[k].*columns)
            triplets_.emplace_back(row, column, parts[k].control_weight * *next++);
        }
      }
      into.setFromTriplets(triplets_.begin(), triplets_.end());
      into.prune(0.0, 0.0);
    };
    place(q, &controlled_part::q, &extent::states, &extent::states);
    place(r, &controlled_part::r, &extent::controls, &extent::controls);
    place(s, &controlled_part::s, &extent::states, &extent::controls);
    for (const int k : indices(parts))
      std::ranges::copy(parts[k].start, start.begin() + extents[k].states.first);
  }

  void place_terms() {
    const partition& names = *matrices_.names;
    std::vector<std::vector<const partition::coupling*>> arriving(names.instances.size());
    for (const partition::coupling& each : names.couplings) arriving[each.to].push_back(&each);
    for (const problem::block& block : matrices_.blocks) {
      const partition::function& function = names.functions[matrices_.rows[block.rows.first].origin];
      const extent here = extents[part_of(function.instance)];
      const auto place = [&](const sparse& into, range columns) {
        for (int value = block.rows.first; const int row : here.states) {
          for (const int column : columns) elements_.push_back({&into, row, column, value++});
        }
      };
      const std::string_view factor = names.declared(function).factor;
      if (factor.empty()) place(b, here.controls);
      for (const variable_declaration& each : names.definition_of(function.instance).variables) {
        if (each.name == factor && each.kind == variable_kind::controlled) place(own, here.states);
      }
      for (const partition::coupling* each : arriving[function.instance]) {
        if (each->neighbour == factor) place(coupling, extents[part_of(each->from)].states);
      }
    }
  }

  problem matrices_;
  iterate at_;
  std::vector<element> elements_;
  std::vector<Eigen::Triplet<double>> triplets_;
};

}  // namespace psi::detail
