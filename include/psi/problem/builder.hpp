#pragma once

/// Assembles a problem from a partition, its data and its kernels, and refuses wrong data.

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <functional>
#include <limits>
#include <memory>
#include <numeric>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <psi/problem/couplings.hpp>
#include <psi/problem/declarations.hpp>
#include <psi/problem/vector_function.hpp>
#include <psi/support/message.hpp>

namespace psi::detail {

inline void link_kernel(const void* /*owner*/, const double* inputs, double* values, double* partials) {
  values[0] = inputs[0] - inputs[1];
  partials[0] = 1;
  partials[1] = -1;
}

class problem_builder final : public declarations {
 public:
  problem_builder(std::shared_ptr<const partition> names, bool many,
                  std::span<const branch_point> branches = {})
      : names_(*names), branches_(branches), built_{std::move(names), many} {
    const std::size_t variables = names_.variables.size();
    built_.variables.reserve(variables);
    built_.lower.reserve(variables);
    built_.upper.reserve(variables);
    instances_.reserve(names_.instances.size());
  }

  void check_parameter(std::string_view name, double value) const override {
    if (std::isnan(value)) refuse("the parameter ", names_.path(count(instances_), name), " is NaN");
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

  void check_choice(std::span<const double> values) const override {
    if (values.empty() || !std::ranges::all_of(values, [](double each) { return std::isfinite(each); }))
      refuse("the choice ", names_.path(names_.variables[built_.variables.size()]),
             " needs one value or more, all finite");
  }

  std::string check_state(std::string_view name, std::span<const double> start) const override {
    std::string path = names_.path(count(instances_), name);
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
    instances_.push_back(
        {owner, whole, functions, built_.disciplines.empty() ? nullptr : built_.disciplines.back().get()});
  }

  /// A function of vectors is called to find its pattern, so the data are checked first.
  /// Among ranks, it leaves out the blocks of the others, unless a function is costly: the result and the
  /// checkpoint then name them all, and their tables cost nothing beside the calls.
  problem finish(std::vector<problem::delegation> delegations = {}, const sharing& among = {}) {
    built_.delegations = std::move(delegations);
    built_.find_parts();
    reconcile_copies();
    mark_hubs(built_);
    if (among.ranks != nullptr) built_.divided = among.divide(built_, *among.ranks);
    if (among.ranks != nullptr && std::ranges::all_of(instances_, is_cheap)) built_.complete = among.complete;
    built_.complete ? add_own_blocks(*among.ranks) : add_all_blocks();
    built_.place_blocks();
    return std::move(built_);
  }

 private:
  struct instance {
    const void* owner;
    kernel whole;
    std::span<const function_kernel_entry> functions;
    discipline* state;
  };

  static bool is_cheap(const instance& its) {
    return std::ranges::all_of(its.functions, [](const function_kernel_entry& each) {
      return each.exact && !each.of_state && each.record == nullptr && each.with_partials == nullptr &&
             each.of_vectors.jacobian == nullptr;
    });
  }

  bool is_wanted(std::span<const int> inputs, bool is_link = false) const {
    return !built_.complete || built_.holds(inputs, is_link);
  }

  /// What one rank refuses, all do.
  [[gnu::cold]] void add_own_blocks(executor& ranks) {
    std::string refusal;
    try {
      add_blocks();
    } catch (const std::invalid_argument& error) {
      refusal = error.what();
    }
    if (refusal = ranks.first_text(refusal); !refusal.empty()) throw std::invalid_argument(refusal);
  }

  void add_all_blocks() {
    built_.rows.reserve(names_.functions.size() + names_.links.size());
    built_.blocks.reserve(built_.rows.capacity());
    built_.entries.reserve(2 * names_.links.size() + names_.function_variables.size());
    add_blocks();
  }

  void add_blocks() {
    for (const int index : indices(instances_)) add_functions(index);
    for (const int k : indices(names_.links)) {
      const std::array ends{names_.links[k].first, names_.links[k].second};
      if (!is_wanted(ends, true)) continue;
      built_.add_block(link_kernel, nullptr, true, ends).counted = false;
      built_.add_row(row_kind::link, k, none);
      built_.add_entry(0);
      built_.add_entry(1);
    }
  }

  void add_functions(int index) {
    const instance& its = instances_[index];
    const range own{names_.first_variable(index), names_.first_variable(index + 1)};
    const int first = names_.instances[index].first_function;
    const std::vector<function_declaration>& declared = names_.definition_of(index).functions;
    const auto kernel_of = [&](int i) -> const function_kernel_entry& {
      return its.functions[declared[i].written == none ? i : declared[i].written];
    };
    const auto is_fused = [&](int i) {
      return kernel_of(i).call == nullptr && !kernel_of(i).of_vectors.exists();
    };
    bool opened = false;
    for (const int i : is_wanted({&own.first, own.size() > 0 ? 1U : 0U}) ? indices(declared) : range{}) {
      if (!is_fused(i)) continue;
      if (!std::exchange(opened, true)) {
        inputs_.resize(own.size());
        std::iota(inputs_.begin(), inputs_.end(), own.first);
        built_.add_block(its.whole, its.owner, true, inputs_);
      }
      add_rows(first + i, kernel_of(i).values, own.first);
    }
    for (const int i : indices(declared)) {
      if (!is_fused(i)) add_function(first + i, kernel_of(i), its);
    }
  }

  /// As a block of its own.
  void add_function(int index, const function_kernel_entry& entry, const instance& of) {
    const partition::function& function = names_.functions[index];
    if (!is_wanted(names_.variables_of(function))) return;
    problem::block& block =
        built_.add_block(entry.call, of.owner, entry.exact, names_.variables_of(function));
    if (entry.of_state) block.owner = block.state = of.state;
    block.with_partials = entry.with_partials;
    const std::vector<int>& terms = names_.declared(function).terms;
    if (!terms.empty()) sum_up(block, entry.values, terms, function.outputs);
    entry.of_vectors.exists() ? add_vector_rows(block, index, entry) : add_rows(index, entry.values, none);
    if (block.rows.size() == 0) {
      built_.inputs.resize(block.inputs.first);
      built_.blocks.pop_back();
      return;
    }
    if (block.sum != nullptr) return;
    if (entry.record != nullptr) {
      entry.record(built_, block);
      built_.recorders.back()->limit = limit_of(function, entry, of);
    }
    if (!entry.exact && !entry.of_state) expect_noise(block, entry.options);
  }

  /// Unless its type says otherwise, a component's code need not be thread-safe, and a system's must be.
  call_limit limit_of(const partition::function& function, const function_kernel_entry& entry,
                      const instance& of) const {
    if (entry.calls_at_once == 0)
      refuse("calls_at_once of ", names_.definition_of(function.instance).name, " must be 1 or more");
    if (entry.calls_at_once != none) return {of.functions.data(), entry.calls_at_once, true};
    return {&names_.instances[function.instance],
            names_.definition_of(function.instance).is_system ? std::numeric_limits<int>::max() : 1};
  }

  void expect_noise(problem::block& block, const black_box_options& given) {
    for (const auto& [name, value] :
         {std::pair("noise", given.noise), std::pair("relative_noise", given.relative_noise),
          std::pair("step", given.step)}) {
      if (!(value >= 0 && value < infinity))
        refuse("the ", name, " of ", built_.row_name(block.rows.first), " is ", value,
               "; give it a positive one, or 0 to have it measured");
    }
    if (built_.noise == nullptr) built_.noise = std::make_shared<noise_table>();
    block.noise = &built_.noise->blocks.emplace_back(block_noise{given});
  }

  [[gnu::cold]] void add_vector_rows(problem::block& block, int index, const function_kernel_entry& entry) {
    const partition::function& function = names_.functions[index];
    const bool responds = function.outputs > 0;
    vector_function::signature its{
        index, names_.distinct_path(function), {}, responds ? function.outputs : entry.values, responds};
    vector_function::domain inputs;
    for (const int i : names_.arguments_of(function)) {
      if (names_.variables[i].element <= 0) its.starts.push_back(count(inputs.start));
      inputs.start.push_back(std::clamp(built_.variables[i].start, built_.lower[i], built_.upper[i]));
      inputs.lower.push_back(built_.lower[i]);
      inputs.upper.push_back(built_.upper[i]);
    }
    its.starts.push_back(count(inputs.start));
    const vector_function& made =
        *built_.vector_functions.emplace_back(std::make_shared<const vector_function>(
            entry.of_vectors, block.owner, std::move(its), inputs, branches_));
    block.owner = &made;
    block.call = vector_function::kernel;
    block.on_tape = entry.exact ? &made : nullptr;
    if (entry.of_vectors.jacobian != nullptr) block.with_partials = vector_function::jacobian_kernel;
    for (const int k : range{0, made.pattern.size()}) {
      built_.add_row(static_cast<row_kind>(names_.declared(function).kind), index,
                     entry.values == 1 ? none : k);
      for (const int slot : made.pattern.of(k)) built_.add_entry(slot);
      if (responds) built_.add_entry(function.arguments + k);
    }
  }

  void sum_up(problem::block& block, int rows, std::vector<int> terms, int outputs) {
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
    const std::span<const int> variables = names_.variables_of(function);
    const auto add_entry = [&](int position) {
      built_.add_entry(first_variable == none ? position : variables[position] - first_variable);
    };
    for (const int k : range{0, values}) {
      built_.add_row(
          kind >= function_kind::state_equation ? row_kind::objective : static_cast<row_kind>(kind), index,
          values > 1 ? k : none);
      for (const int i : range{0, function.arguments}) add_entry(i);
      if (function.outputs > 0) add_entry(function.arguments + k);
    }
  }

  /// Finds the sets of copies. Their bounds must meet, and those without a scale get the largest.
  void reconcile_copies() {
    struct extremes {
      int lower, upper;
      double scale;
    };
    disjoint_sets& linked = built_.linked = disjoint_sets(count(built_.variables));
    if (names_.links.empty()) return;
    for (const partition::link& each : names_.links) linked.join(each.first, each.second);
    std::vector<extremes> sets(built_.variables.size());
    for (const int i : indices(sets)) {
      auto& [lower, upper, scale] = sets[linked.root(i)];
      if (linked.root(i) == i || built_.lower[i] > built_.lower[lower]) lower = i;
      if (linked.root(i) == i || built_.upper[i] < built_.upper[upper]) upper = i;
      scale = std::max(scale, built_.variables[i].scale);
      if (built_.lower[lower] <= built_.upper[upper]) continue;
      refuse(built_.variable_name(lower), " and ", built_.variable_name(upper),
             " are linked, but the first is at least ", built_.lower[lower], " and the second at most ",
             built_.upper[upper]);
    }
    for (const int i : indices(sets)) {
      if (built_.variables[i].scale == 0) built_.variables[i].scale = sets[linked.root(i)].scale;
    }
  }

  const partition& names_;
  std::span<const branch_point> branches_;
  problem built_;
  std::vector<int> inputs_;
  std::vector<instance> instances_;
};

template <std::same_as<partition> Partition>
problem build_problem(std::shared_ptr<const Partition> names, bool many,
                      std::vector<problem::delegation> delegations, std::span<const branch_point> branches,
                      const sharing& among, const std::function<void(declarations&)>& declare) {
  problem_builder builder(std::move(names), many, branches);
  declare(builder);
  return builder.finish(std::move(delegations), among);
}

}  // namespace psi::detail
