#pragma once

/// The design problem without its dynamics: the weighted plant costs, and a stand-in for the control cost.

#include <algorithm>
#include <deque>
#include <span>
#include <vector>

#include <psi/codesign/linear_plant.hpp>

namespace psi::detail {

class plant_model {
 public:
  problem of;

  // Unless another kernel is given, the stand-in is cost + gradient'd + (proximal_weight / 2) |d / size|^2,
  // for d = design - centre.
  std::vector<double> centre, gradient, size;
  double cost = 0, proximal_weight = 0;

  /// `true_cost` takes all the variables, and makes the problem one that cannot be divided.
  plant_model(const problem& whole, const linear_plant& plant, kernel true_cost = nullptr,
              const void* owner = nullptr)
      : of{.names = whole.names,
           .many = whole.many,
           .delegations = whole.delegations,
           .variables = whole.variables,
           .lower = whole.lower,
           .upper = whole.upper,
           .disciplines = whole.disciplines,
           .summations = whole.summations},
        centre(whole.variables.size()),
        gradient(centre),
        size(centre.size(), 1) {
    for (const problem::block& block : whole.blocks) {
      if (!is_matrix(whole, block)) add(whole, block, plant);
    }
    of.solvers = whole.solvers;
    plant_rows_ = count(of.rows);
    if (true_cost != nullptr) {
      add_objective(true_cost, owner, indices(centre));
      of.blocks.back().iterates = true;
    }
    for (const problem::part& part : true_cost == nullptr ? whole.parts : std::vector<problem::part>{})
      add_objective(stand_in, &shares_.emplace_back(share{this, part.variables}), part.variables);
    of.divide();
  }
  plant_model(const plant_model&) = delete;
  plant_model& operator=(const plant_model&) = delete;

  /// The weighted plant cost at an evaluated iterate, and its derivative along a move.
  double plant_cost(const iterate& at) const {
    double sum = 0;
    for (const int j : range{0, plant_rows_}) sum += of.rows[j].is_constraint() ? 0 : at.values[j];
    return sum;
  }
  double plant_derivative(const iterate& at, std::span<const double> move) const {
    double sum = 0;
    for (const int j : range{0, plant_rows_}) {
      for (const int e : of.rows[j].is_constraint() ? range{} : of.rows[j].entries)
        sum += at.partials[e] * move[of.entries[e].variable];
    }
    return sum;
  }

 private:
  struct share {
    const plant_model* model;
    range variables;
  };

  struct weighting {
    const problem* of;
    problem::block original;
    range rows;
    double weight;
  };

  static void stand_in(const void* owner, const double* inputs, double* value, double* partials) {
    const auto& [self, variables] = *static_cast<const share*>(owner);
    *value = self->cost * variables.size() / count(self->centre);
    for (const int i : variables) {
      const double move = *inputs++ - self->centre[i];
      const double proximal = self->proximal_weight * move / (self->size[i] * self->size[i]);
      *value += (self->gradient[i] + proximal / 2) * move;
      *partials++ = self->gradient[i] + proximal;
    }
  }

  template <bool Jacobian>
  static void weighted(const void* owner, const double* inputs, double* values, double* partials) {
    const weighting& self = *static_cast<const weighting*>(owner);
    (Jacobian ? self.original.with_partials : self.original.call)(self.original.owner, inputs, values,
                                                                  partials);
    for (const int j : self.rows) {
      const problem::row& row = self.of->rows[j];
      const double weight = row.is_constraint() ? 1 : self.weight;
      *values++ *= weight;
      for (int k = 0; k < row.entries.size(); ++k)
        *partials++ *= Jacobian || self.original.exact ? weight : 1;
    }
  }

  void add(const problem& whole, const problem::block& block, const linear_plant& plant) {
    problem::block& copy =
        of.copy_block(whole, block, std::span(whole.inputs).subspan(block.inputs.first, block.inputs.size()));
    if (whole.is_link(block)) return;
    const int part = plant.part_of(whole.names->functions[whole.rows[block.rows.first].origin].instance);
    if (part == none) return;
    copy.owner = &weightings_.emplace_back(weighting{&of, block, copy.rows, plant.parts[part].plant_weight});
    copy.call = weighted<false>;
    if (copy.with_partials != nullptr) copy.with_partials = weighted<true>;
  }

  void add_objective(kernel call, const void* owner, range variables) {
    std::vector<int> inputs;
    for (const int i : variables) inputs.push_back(i);
    of.add_block(call, owner, true, inputs).counted = false;
    of.add_row(row_kind::objective, none, none);
    for (const int slot : indices(inputs)) of.add_entry(slot);
  }

  std::deque<share> shares_;
  std::deque<weighting> weightings_;
  int plant_rows_ = 0;
};

}  // namespace psi::detail
