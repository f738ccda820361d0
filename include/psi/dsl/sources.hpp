#pragma once

/// Where each argument and output of a function comes from, found at compile time.

#include <algorithm>
#include <array>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

#include <psi/dsl/describe.hpp>
#include <psi/partition/normaliser.hpp>
#include <psi/partition/partition.hpp>

namespace psi::detail {

struct source {
  int parameter = none;  ///< The field, if it is a parameter.
  int variable = none;   ///< Its position among the struct's own variables, if it is one.
  int partial = none;    ///< Its position among the function's variables: arguments, then outputs.
  bool is_state = false;
  int length = 0;  ///< Of a vector variable, whose first element the positions are of.
};

template <class T, int Arguments, int Outputs>
struct sources {
  using owner = T;

  std::array<source, Arguments> arguments{};
  std::array<source, Outputs> outputs{};  ///< One for each value.
  int variables = 0;                      ///< How many variables it depends on, through the state too.
  bool of_state = false;
  bool has_unsized_argument = false, has_unsized_output = false;
};

template <class T, int I>
constexpr function_declaration parsed() {
  function_declaration result{function_type<T, I>::kind};
  scanner in(function_type<T, I>::signature, true);
  parse_signature(in, result);
  return result;
}

/// The position of T's state equation among its functions, or none.
template <class T>
inline constexpr int state_equation_index = [] {
  int found = none;
  for_each_index<function_count<T>()>(
      [&]<int I>() { found = function_type<T, I>::kind == function_kind::state_equation ? I : found; });
  return found;
}();

/// By name in the signature: the length of a vector variable, or 0.
template <class T>
constexpr std::vector<int> lengths_of(const std::vector<reference>& names) {
  std::vector<int> lengths(names.size(), 0);
  if constexpr (holds_vector_variables<T>()) {
    describer reader;
    const int top = reader.add<T, 0>();
    const std::vector<scope> scopes = scopes_of(reader.result);
    for (int k = 0; k < count(names); ++k) {
      const variable_declaration* found = declaration_of(reader.result, scopes, top, names[k]);
      lengths[k] = is_vector(*found) ? found->size : 0;
    }
  }
  return lengths;
}

constexpr source find_source(const reference& name, int length, std::span<const field> own,
                             int& next_partial) {
  source found{.length = length};
  for (int i = 0, variable = 0; i < count(own) && name.sub.empty(); ++i) {
    const bool is_variable = is_optimised(own[i].kind);
    if (own[i].name == name.name && !is_variable)
      return own[i].kind == variable_kind::state ? source{.is_state = true} : source{i};
    if (own[i].name == name.name) found.variable = variable;
    if (is_variable) variable += std::max(1, own[i].of.length);
  }
  found.partial = std::exchange(next_partial, next_partial + std::max(1, length));
  return found;
}

template <class T, int I>
constexpr auto find_sources() {
  constexpr std::pair<int, int> sizes = [] {
    const function_declaration function = parsed<T, I>();
    int outputs = 0;
    for (const int length : lengths_of<T>(function.outputs)) outputs += std::max(1, length);
    return std::pair(count(function.arguments), outputs);
  }();
  const function_declaration function = parsed<T, I>();
  function_declaration equation;
  if constexpr (state_equation_index<T> != none) equation = parsed<T, state_equation_index<T>>();
  sources<T, sizes.first, sizes.second> found;
  const std::vector<reference> names =
      with_implied_arguments(equation.outputs.empty() ? nullptr : &equation, function);
  for (int n = 0; const int length : lengths_of<T>(names)) {
    const source from = find_source(names[n], length, fields<T>, found.variables);
    found.of_state = found.of_state || from.is_state;
    found.has_unsized_argument = found.has_unsized_argument || length == unsized;
    for (int k = 0; k < sizes.first; ++k) {
      if (function.arguments[k] == names[n]) found.arguments[k] = from;
    }
    ++n;
  }
  for (int next = found.variables, n = 0, value = 0; const int length : lengths_of<T>(function.outputs)) {
    const source first = find_source(function.outputs[n++], length, fields<T>, next);
    found.has_unsized_output = found.has_unsized_output || length == unsized;
    for (int k = 0; k < std::max(1, length); ++k)
      found.outputs[value++] = {none, first.variable + k, first.partial + k};
  }
  return found;
}

template <class T, int Field>
auto value_type_of() {
  if constexpr (Field == none) {
    return std::type_identity<double>{};
  } else {
    return std::type_identity<decltype(field_type<T, Field>::value)>{};
  }
}

/// The type of a parameter's value; double for none.
template <class T, int Field>
using value_type = typename decltype(value_type_of<T, Field>())::type;

}  // namespace psi::detail
