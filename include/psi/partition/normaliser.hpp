#pragma once

/// From a specification to its partition.

#include <algorithm>
#include <cstddef>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include <psi/partition/partition.hpp>
#include <psi/partition/scope.hpp>

namespace psi::detail {

/// A function's arguments, after those of the state equation if it names the state, and each only once.
constexpr std::vector<reference> with_implied_arguments(const function_declaration* equation,
                                                        const function_declaration& function) {
  const auto names = [](const std::vector<reference>& list, const reference& name) {
    return std::find(list.begin(), list.end(), name) != list.end();
  };
  if (equation == nullptr || !names(function.arguments, equation->outputs[0])) return function.arguments;
  std::vector<reference> all = equation->arguments;
  for (const reference& each : function.arguments) {
    if (!names(all, each)) all.push_back(each);
  }
  return all;
}

/// Instantiates a specification that has passed the checks.
class normaliser {
 public:
  constexpr explicit normaliser(specification source) : scopes_(scopes_of(source)) {
    result_.source = std::move(source);
    for (const definition& own : result_.source.definitions) {
      type_layout& added = layouts_.emplace_back();
      for (int next = 0; const variable_declaration& each : own.variables) {
        added.offsets.push_back(is_optimised(each.kind) ? next : none);
        next += is_optimised(each.kind) ? std::max(1, each.size) : 0;
      }
    }
  }

  constexpr partition run() && {
    instantiate(result_.source.definitions[result_.source.top].name, result_.source.top, none);
    std::size_t functions = 0;
    for (int index = 0; index < count(result_.instances); ++index)
      functions += result_.definition_of(index).functions.size();
    result_.functions.reserve(functions);
    for (int index = 0; index < count(result_.instances); ++index) connect(index);
    return std::move(result_);
  }

 private:
  /// What all instances of a definition have in common.
  struct type_layout {
    /// By declaration, from the instance's first variable. None for a parameter or a state.
    std::vector<int> offsets{};
    int example = none;  // of a component: the first instance
  };

  constexpr int instantiate(std::string_view name, int type, int parent) {
    const int index = count(result_.instances);
    const definition& own = result_.source.definitions[type];
    result_.instances.push_back({name, type, parent, count(result_.variables)});
    const int first_child = count(children_);
    first_child_.push_back(first_child);
    // Under clang, libstdc++ 12 cannot resize in a constant expression.
    for (int k = 0; k < count(own.subs); ++k) children_.push_back(none);
    for (int i = 0; i < count(own.variables); ++i) {
      const bool optimised = is_optimised(own.variables[i].kind);
      if (optimised && own.variables[i].size == 0) result_.variables.push_back({index, i});
      for (int k = 0; optimised && k < own.variables[i].size; ++k) result_.variables.push_back({index, i, k});
    }
    for (int k = 0; k < count(own.subs); ++k) {
      const int child = instantiate(own.subs[k].name, own.subs[k].definition, index);
      children_[first_child + k] = child;
    }
    result_.instances[index].end = count(result_.instances);
    return index;
  }

  [[gnu::noinline]] constexpr member find(int index, std::string_view name) const {
    return *scopes_[result_.instances[index].definition].members.find(name);
  }

  constexpr int child(int index, std::string_view name) const {
    return children_[first_child_[index] + find(index, name).index];
  }

  constexpr int resolve(int index, reference name) const {
    while (true) {
      if (!name.sub.empty()) index = child(index, name.sub);
      const member found = find(index, name.name);
      if (found.is == member::variable) {
        const int offset = layouts_[result_.instances[index].definition].offsets[found.index];
        return offset == none ? none : result_.first_variable(index) + offset;
      }
      name = result_.definition_of(index).aliases[found.index].target;
    }
  }

  constexpr int length_from(int first) const {
    return first == none ? 0 : std::max(1, result_.declared(result_.variables[first]).size);
  }

  /// Returns how many variables it has added to those of the functions.
  [[gnu::noinline]] constexpr int add_variables(int index, std::span<const reference> names) {
    const int before = count(result_.function_variables);
    for (const reference& name : names) {
      const int first = resolve(index, name);
      for (int k = 0; k < length_from(first); ++k) result_.function_variables.push_back(first + k);
    }
    return count(result_.function_variables) - before;
  }

  /// Looks up no names.
  constexpr void copy_functions(int example, int index) {
    const int shift = result_.first_variable(index) - result_.first_variable(example);
    for (int i = 0; i < count(result_.definition_of(index).functions); ++i) {
      partition::function added = result_.functions[result_.instances[example].first_function + i];
      const int from = std::exchange(added.first, count(result_.function_variables));
      for (int k = 0; k < added.arguments + added.outputs; ++k)
        result_.function_variables.push_back(result_.function_variables[from + k] + shift);
      added.instance = index;
      result_.functions.push_back(added);
    }
  }

  constexpr void connect(int index) {
    const definition& own = result_.definition_of(index);
    result_.instances[index].first_function = count(result_.functions);
    int& example = layouts_[result_.instances[index].definition].example;
    if (example != none) return copy_functions(example, index);
    if (!own.is_system) example = index;
    const function_declaration* equation = nullptr;
    for (const function_declaration& each : own.functions)
      equation = each.kind == function_kind::state_equation ? &each : equation;
    name_table<int> first_of_name(count(own.functions));
    for (int i = 0; i < count(own.functions); ++i) {
      partition::function& added =
          result_.functions.emplace_back(partition::function{index, i, count(result_.function_variables)});
      added.arguments = equation == nullptr
                            ? add_variables(index, own.functions[i].arguments)
                            : add_variables(index, with_implied_arguments(equation, own.functions[i]));
      added.outputs = add_variables(index, own.functions[i].outputs);
      if (!first_of_name.insert(own.functions[i].name, count(result_.functions) - 1)) {
        added.shares_name = result_.functions[*first_of_name.find(own.functions[i].name)].shares_name = true;
      }
    }
    for (int i = 0; i < count(own.links); ++i) {
      const int first = resolve(index, own.links[i].first);
      const int second = resolve(index, own.links[i].second);
      if (first == none) couple(index, own.links[i].first, own.links[i].second);
      for (int k = 0; k < length_from(first); ++k) result_.links.push_back({index, i, first + k, second + k});
    }
  }

  constexpr void couple(int index, reference to, reference from) {
    const auto instance = [&](const reference& end) { return child(index, end.sub); };
    if (result_.definition_of(instance(to)).variables[find(instance(to), to.name).index].kind ==
        variable_kind::controlled)
      std::swap(to, from);
    result_.couplings.push_back({instance(to), to.name, instance(from)});
  }

  std::vector<scope> scopes_;
  std::vector<type_layout> layouts_;         // by definition
  std::vector<int> children_, first_child_;  // the second by instance
  partition result_;
};

constexpr partition normalise(specification source) { return normaliser(std::move(source)).run(); }

}  // namespace psi::detail
