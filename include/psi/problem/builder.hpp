#pragma once

/// Assembles a problem from a partition, its data and its kernels, and refuses wrong data.

#include <array>
#include <cmath>
#include <concepts>
#include <functional>
#include <memory>
#include <numeric>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <psi/problem/declarations.hpp>
#include <psi/support/message.hpp>

namespace psi::detail {

inline void link_kernel(const void* /*owner*/, const double* inputs, double* values, double* partials) {
  values[0] = inputs[0] - inputs[1];
  partials[0] = 1;
  partials[1] = -1;
}

class problem_builder final : public declarations {
 public:
  problem_builder(std::shared_ptr<const partition> names, bool many)
      : names_(*names), built_{std::move(names), many} {
    const std::size_t variables = names_.variables.size();
    std::size_t entries = 2 * names_.links.size();
    for (const partition::function& each : names_.functions)
      entries += each.arguments.size() + each.outputs.size();
    built_.variables.reserve(variables);
    built_.lower.reserve(variables);
    built_.upper.reserve(variables);
    built_.rows.reserve(names_.functions.size() + names_.links.size());
    built_.blocks.reserve(built_.rows.capacity());
    built_.entries.reserve(entries);
  }

  void check_parameter(std::string_view name, double value) const override {
    if (std::isnan(value)) refuse("the parameter ", names_.path(instance_, name), " is NaN");
  }

  void add_variable(double lower, double upper, double value, double scale) override {
    built_.add_variable(lower, upper, {value, scale, none, count(built_.variables)});
    const auto name = [&] { return built_.variable_name(count(built_.variables) - 1); };
    if (std::isnan(lower) || std::isnan(upper))
      refuse(name(), " has a bound that is NaN; use psi::inf for none");
    if (lower > upper) refuse(name(), " has its lower bound ", lower, " above its upper bound ", upper);
    if (lower == infinity || upper == -infinity) refuse(name(), " has no finite value within its bounds");
    if (!std::isfinite(value)) refuse(name(), " starts at ", value, "; give it a finite value");
    if (!std::isfinite(scale) || scale < 0) {
      refuse(name(), " has the scale ", scale, "; give it a positive one, or 0 for automatic");
    }
  }

  std::string check_state(std::string_view name, std::span<const double> start) const override {
    std::string path = names_.path(instance_, name);
    if (start.empty()) refuse("the state ", path, " is empty; its start gives its size");
    for (const int k : indices(start)) {
      if (!std::isfinite(start[k]))
        refuse(path, "[", k, "] starts at ", start[k], "; give it a finite value");
    }
    return path;
  }

  void add_state(std::shared_ptr<discipline> state) override {
    built_.disciplines.push_back(std::move(state));
  }

  void finish_instance(const void* owner, kernel whole,
                       std::span<const function_kernel_entry> functions) override {
    const range own{names_.first_variable(instance_), names_.first_variable(instance_ + 1)};
    const int first = names_.instances[instance_].first_function;
    const std::vector<function_declaration>& declared = names_.definition_of(instance_).functions;
    const auto kernel_of = [&](int i) {
      return functions[declared[i].written == none ? i : declared[i].written];
    };
    bool opened = false;
    for (const int i : indices(declared)) {
      if (kernel_of(i).call != nullptr) continue;
      if (!std::exchange(opened, true)) {
        inputs_.resize(own.size());
        std::iota(inputs_.begin(), inputs_.end(), own.first);
        built_.add_block(whole, owner, true, inputs_);
      }
      add_rows(first + i, kernel_of(i).values, own.first);
    }
    for (const int i : indices(declared)) {
      const function_kernel_entry entry = kernel_of(i);
      if (entry.call == nullptr) continue;
      const partition::function& function = names_.functions[first + i];
      inputs_ = function.arguments;
      inputs_.insert(inputs_.end(), function.outputs.begin(), function.outputs.end());
      problem::block& block = built_.add_block(entry.call, owner, entry.exact, inputs_);
      if (entry.of_state) block.owner = block.state = built_.disciplines.back().get();
      block.with_partials = entry.with_partials;
      if (!declared[i].terms.empty()) sum_up(block, entry.values, declared[i].terms, count(function.outputs));
      add_rows(first + i, entry.values, none);
      if (entry.record != nullptr && block.sum == nullptr) entry.record(built_, block);
    }
    ++instance_;
  }

  problem finish(std::vector<problem::delegation> delegations = {}) {
    built_.delegations = std::move(delegations);
    for (const int k : indices(names_.links)) {
      built_.add_block(link_kernel, nullptr, true, std::array{names_.links[k].first, names_.links[k].second})
          .counted = false;
      built_.add_row(row_kind::link, k, none);
      built_.add_entry(0);
      built_.add_entry(1);
    }
    built_.divide();
    for (const problem::block& block : built_.blocks) {
      if (block.sum != nullptr) bound_totals(block);
    }
    if (!names_.links.empty()) reconcile_copies();
    return std::move(built_);
  }

 private:
  [[gnu::cold]] void sum_up(problem::block& block, int rows, std::vector<int> terms, int outputs) {
    terms.insert(terms.end(), outputs, 1);
    std::vector<summation::total> totals;
    for (int slot = 0; const int size : terms) {
      totals.push_back({{slot, slot + size}, size});
      slot += size;
    }
    built_.summations.push_back(
        std::make_shared<summation>(block.call, block.owner, block.exact, rows, std::move(totals), outputs));
    block.owner = block.sum = built_.summations.back().get();
    block.call = summation::of_terms;
    block.exact = true;
    block.with_partials = nullptr;
  }

  [[gnu::cold]] void bound_totals(const problem::block& block) {
    for (summation::total& total : block.sum->totals) {
      for (const int slot : total.slots) {
        const int i = built_.inputs[block.inputs.first + slot];
        total.lower += built_.lower[i];
        total.upper += built_.upper[i];
        total.least_size += std::max(std::abs(built_.variables[i].start), built_.variables[i].scale);
      }
    }
  }

  /// The block's inputs are a component's variables from `first_variable` on, or, for none, the function's
  /// own.
  void add_rows(int index, int values, int first_variable) {
    const partition::function& function = names_.functions[index];
    const function_kind kind = names_.declared(function).kind;
    const auto add_entry = [&](int variable, int position) {
      built_.add_entry(first_variable == none ? position : variable - first_variable);
    };
    for (const int k : range{0, values}) {
      built_.add_row(
          kind >= function_kind::state_equation ? row_kind::objective : static_cast<row_kind>(kind), index,
          values > 1 ? k : none);
      for (const int i : indices(function.arguments)) add_entry(function.arguments[i], i);
      if (!function.outputs.empty()) add_entry(function.outputs[k], count(function.arguments) + k);
    }
  }

  /// Their bounds must meet, and those without a scale get the largest.
  void reconcile_copies() {
    struct extremes {
      int lower, upper;
      double scale;
    };
    std::vector<extremes> sets(built_.variables.size());
    for (const int i : indices(sets)) {
      auto& [lower, upper, scale] = sets[built_.first_copy(i)];
      if (built_.first_copy(i) == i || built_.lower[i] > built_.lower[lower]) lower = i;
      if (built_.first_copy(i) == i || built_.upper[i] < built_.upper[upper]) upper = i;
      scale = std::max(scale, built_.variables[i].scale);
      if (built_.lower[lower] <= built_.upper[upper]) continue;
      refuse(built_.variable_name(lower), " and ", built_.variable_name(upper),
             " are linked, but the first is at least ", built_.lower[lower], " and the second at most ",
             built_.upper[upper]);
    }
    for (const int i : indices(sets)) {
      if (built_.variables[i].scale == 0) built_.variables[i].scale = sets[built_.first_copy(i)].scale;
    }
  }

  const partition& names_;
  problem built_;
  std::vector<int> inputs_;
  int instance_ = 0;
};

template <std::same_as<partition> Partition>
problem build_problem(std::shared_ptr<const Partition> names, bool many,
                      std::vector<problem::delegation> delegations,
                      const std::function<void(declarations&)>& declare) {
  problem_builder builder(std::move(names), many);
  declare(builder);
  return builder.finish(std::move(delegations));
}

}  // namespace psi::detail
