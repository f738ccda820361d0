#pragma once

/// Where each argument and output of a function comes from, found at compile time.

#include <array>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include <psi/dsl/describe.hpp>
#include <psi/partition/partition.hpp>

namespace psi::detail {

struct source {
  int parameter = none;  ///< The field, if it is a parameter.
  int variable = none;   ///< Its position among the struct's own variables, if it is one.
  int partial = none;    ///< Its position among the function's variables: arguments, then outputs.
  bool is_state = false;
};

template <int Arguments, int Outputs>
struct sources {
  std::array<source, Arguments> arguments{};
  std::array<source, Outputs> outputs{};
  int variables = 0;  ///< How many variables it depends on, through the state too.
  bool of_state = false;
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

constexpr source find_source(const reference& name, std::span<const field> own, int& next_partial) {
  int variable = 0;
  for (int i = 0; i < count(own) && name.sub.empty(); ++i) {
    const bool is_variable = own[i].kind == field_kind::external || own[i].kind == field_kind::internal;
    if (own[i].name == name.name && is_variable) return {none, variable, next_partial++};
    if (own[i].name == name.name)
      return own[i].kind == field_kind::state ? source{.is_state = true} : source{i};
    if (is_variable) ++variable;
  }
  return {none, none, next_partial++};
}

template <class T, int I>
constexpr auto find_sources() {
  constexpr std::pair<int, int> sizes = [] {
    const function_declaration function = parsed<T, I>();
    return std::pair(count(function.arguments), count(function.outputs));
  }();
  const function_declaration function = parsed<T, I>();
  function_declaration equation;
  if constexpr (state_equation_index<T> != none) equation = parsed<T, state_equation_index<T>>();
  sources<sizes.first, sizes.second> found;
  for (const reference& name :
       with_implied_arguments(equation.outputs.empty() ? nullptr : &equation, function)) {
    const source from = find_source(name, fields<T>, found.variables);
    found.of_state = found.of_state || from.is_state;
    for (int k = 0; k < sizes.first; ++k) {
      if (function.arguments[k] == name) found.arguments[k] = from;
    }
  }
  int next = found.variables;
  for (int k = 0; k < sizes.second; ++k) found.outputs[k] = find_source(function.outputs[k], fields<T>, next);
  return found;
}

}  // namespace psi::detail
