#pragma once

/// A function with a std::vector of variables, as the owner of its block. A generic body goes on a tape, and
/// each row then has entries only for the variables that it reads. Any other body has dense rows.

#include <algorithm>
#include <array>
#include <cmath>
#include <iterator>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <psi/autodiff/reverse_sweeps.hpp>
#include <psi/problem/declarations.hpp>
#include <psi/support/compressed_lists.hpp>
#include <psi/support/irregular.hpp>

namespace psi::detail {

class vector_function {
 public:
  struct signature {
    int function;  ///< Of the partition.
    std::string name;
    std::vector<int> starts;  ///< Of its arguments among the inputs, and of its outputs after them.
    int rows;                 ///< Or `unsized`, if only a call can tell.
    bool responds;
  };

  /// The inputs' values at the start, and their bounds.
  struct domain {
    std::vector<double> start{}, lower{}, upper{};
  };

  compressed_lists pattern;  ///< By row, the arguments that it reads, in order.

  /// Calls the body, unless that is not generic and its number of rows is known.
  vector_function(vector_body body, const void* owner, signature its, const domain& inputs,
                  std::span<const branch_point> branches)
      : body_(body), owner_(owner), its_(std::move(its)), arguments_(its_.starts.back()) {
    if (its_.rows == unsized) count_rows(inputs.start.data());
    std::vector<const double*> centres{inputs.start.data()};
    for (const branch_point& each : branches) {
      if (each.function == its_.function) centres.push_back(each.inputs.data());
    }
    if (body.taped != nullptr && count(centres) <= most_branch_points) {
      find_pattern(centres, inputs);
      return;
    }
    pattern = compressed_lists::gather(its_.rows, [&](auto visit) {
      for (const int row : range{0, its_.rows}) {
        for (const int slot : range{0, arguments_}) visit(row, slot);
      }
    });
  }

  static void kernel(const void* owner, const double* inputs, double* values, double* partials) {
    const vector_function& self = *static_cast<const vector_function*>(owner);
    if (self.body_.taped != nullptr) self.differentiate(inputs, values, partials);
    if (self.body_.taped == nullptr) self.evaluate(inputs, values);
    for (const int row : range{0, self.its_.responds ? self.its_.rows : 0}) {
      values[row] -= inputs[self.arguments_ + row];
      partials[self.pattern[row].last + row] = -1;
    }
  }

  static void jacobian_kernel(const void* owner, const double* inputs, double* /*values*/, double* partials) {
    const vector_function& self = *static_cast<const vector_function*>(owner);
    std::vector<double> found;
    self.body_.jacobian(self.owner_, self.its_.starts.data(), inputs, found);
    if (found.size() != self.pattern.items.size()) {
      refuse("the Jacobian of ", self.its_.name, " has ", count(found), " entries, but needs ",
             self.its_.rows, " rows of ", self.arguments_);
    }
    for (const int row : range{0, self.its_.rows}) {
      partials = std::copy_n(found.begin() + self.pattern[row].first, self.arguments_, partials);
      if (self.its_.responds) *partials++ = -1;
    }
  }

  /// Calls visit(slot, earlier slot or the same, value) for the Hessian of the rows' weighted sum, by
  /// descending slot.
  template <class Visit>
  void hessian(const double* inputs, std::span<const double> weights, Visit visit) const {
    const autodiff::recording tape(arguments_);
    const std::vector<autodiff::taped> results = record(inputs);
    autodiff::hessian_sweep sweep(autodiff::current_tape());
    for (const int row : indices(results)) sweep.add(results[row], weights[row]);
    sweep(visit);
  }

 private:
  /// A body that keeps finding new variables to read gets dense rows, so that the solve ends.
  static constexpr int most_branch_points = 16;

  /// In sizes. A near point and its mirror image take both sides of a comparison that is tied; far ones, of
  /// most others.
  static constexpr std::array probe_distances{0.0, 1e-3, -1e-3, 1.0, -1.0};

  void check_rows(int returned) const {
    if (its_.rows == unsized || returned == its_.rows) return;
    refuse(its_.name, " returns ", returned, returned == 1 ? " value, but " : " values, but ",
           its_.responds ? "its outputs are " : "it first returned ", its_.rows);
  }

  std::vector<autodiff::taped> record(const double* inputs) const {
    std::vector<autodiff::taped> arguments(arguments_);
    std::vector<autodiff::taped> results;
    for (const int slot : indices(arguments)) arguments[slot] = {inputs[slot], 1, slot};
    body_.taped(owner_, its_.starts.data(), arguments.data(), results);
    check_rows(count(results));
    return results;
  }

  int evaluate(const double* inputs, double* values) const {
    std::vector<double> results;
    body_.plain(owner_, its_.starts.data(), inputs, results);
    check_rows(count(results));
    if (values != nullptr) std::copy(results.begin(), results.end(), values);
    return count(results);
  }

  void count_rows(const double* start) {
    const autodiff::recording tape(arguments_);
    try {
      its_.rows = body_.taped != nullptr ? count(record(start)) : evaluate(start, nullptr);
    } catch (const cannot_evaluate& error) {
      refuse(its_.name, " must be defined at the start, to show how many values it has: ", error.what());
    }
  }

  void find_pattern(std::span<const double* const> centres, const domain& inputs) {
    std::vector<std::pair<int, int>> entries;
    std::vector<double> x(arguments_);
    for (const double* centre : centres) {
      for (const double distance : probe_distances) {
        for (const int slot : indices(x)) {
          const double size =
              std::max(std::abs(centre[slot]), std::min(1.0, inputs.upper[slot] - inputs.lower[slot]));
          x[slot] = distance == 0 ? centre[slot]
                                  : std::clamp(centre[slot] + distance * size * irregular(slot, 0),
                                               inputs.lower[slot], inputs.upper[slot]);
        }
        add_entries(x.data(), entries);
      }
    }
    pattern = compressed_lists::gather(its_.rows, [&](auto visit) {
      for (const auto& [row, slot] : entries) visit(row, slot);
    });
  }

  /// Keeps them sorted, and each once.
  void add_entries(const double* x, std::vector<std::pair<int, int>>& entries) const {
    const int known = count(entries);
    const autodiff::recording tape(arguments_);
    try {
      const std::vector<autodiff::taped> results = record(x);
      autodiff::gradient_sweep sweep(autodiff::current_tape());
      for (const int row : indices(results)) {
        const int first = count(entries);
        sweep(results[row], [&](int slot, double /*derivative*/) { entries.emplace_back(row, slot); });
        std::sort(entries.begin() + first, entries.end());
      }
    } catch (const cannot_evaluate&) {
      return;
    }
    std::vector<std::pair<int, int>> both;
    std::set_union(entries.begin(), entries.begin() + known, entries.begin() + known, entries.end(),
                   std::back_inserter(both));
    entries = std::move(both);
  }

  void differentiate(const double* inputs, double* values, double* partials) const {
    const autodiff::recording tape(arguments_);
    const std::vector<autodiff::taped> results = record(inputs);
    autodiff::gradient_sweep sweep(autodiff::current_tape());
    std::vector<double> gradient(arguments_);
    for (const int row : indices(results)) {
      values[row] = results[row].value;
      int unplaced = 0;
      sweep(results[row],
            [&](int slot, double derivative) { unplaced += (gradient[slot] = derivative) != 0 ? 1 : 0; });
      for (const int slot : pattern.of(row))
        unplaced -= (*partials++ = std::exchange(gradient[slot], 0)) != 0 ? 1 : 0;
      partials += its_.responds ? 1 : 0;
      if (unplaced == 0) continue;
      throw branch_point(concatenate("psi: ", its_.name,
                                     " reads other variables than it did near the start. "
                                     "Choose between them by max, min or a weight of zero."),
                         its_.function, {inputs, inputs + arguments_});
    }
  }

  vector_body body_;
  const void* owner_;
  signature its_;
  int arguments_;
};

}  // namespace psi::detail
