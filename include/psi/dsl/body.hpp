#pragma once

/// What a function's body takes and returns, and how it is called.

#include <array>
#include <concepts>
#include <cstddef>
#include <span>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <utility>

#include <psi/autodiff/eigen.hpp>
#include <psi/dsl/describe.hpp>
#include <psi/partition/check.hpp>

namespace psi::detail {

/// Where one argument or output of a function comes from.
struct source {
  int parameter = none;  ///< The field, if it is a parameter.
  int variable = none;   ///< Its position among the struct's own variables, if it is one.
  int partial = none;    ///< Its position among the function's variables: arguments, then outputs.
};

template <int Arguments, int Outputs>
struct sources {
  std::array<source, Arguments> arguments{};
  std::array<source, Outputs> outputs{};
  int variables = 0;  ///< How many arguments are variables.
};

constexpr function_declaration parsed(std::string_view signature) {
  function_declaration result;
  scanner in(signature);
  parse_signature(in, result);
  return result;
}

constexpr source find_source(const reference& name, std::span<const field> own, int& next_partial) {
  int variable = 0;
  for (int i = 0; i < count(own) && name.sub.empty(); ++i) {
    const bool is_variable = own[i].kind == field_kind::external || own[i].kind == field_kind::internal;
    if (own[i].name == name.name) return is_variable ? source{none, variable, next_partial++} : source{i};
    if (is_variable) ++variable;
  }
  return {none, none, next_partial++};
}

template <class T, int I>
constexpr auto find_sources() {
  constexpr std::pair<int, int> sizes = [] {
    const function_declaration function = parsed(function_type<T, I>::signature);
    return std::pair(count(function.arguments), count(function.outputs));
  }();
  const function_declaration function = parsed(function_type<T, I>::signature);
  sources<sizes.first, sizes.second> found;
  for (int i = 0; source & each : found.arguments)
    each = find_source(function.arguments[i++], fields<T>, found.variables);
  int next = found.variables;
  for (int i = 0; source & each : found.outputs) each = find_source(function.outputs[i++], fields<T>, next);
  return found;
}

template <class T>
concept eigen_vector =
    T::IsVectorAtCompileTime != 0 && T::SizeAtCompileTime > 0 && autodiff::number<typename T::Scalar>;

template <class T>
concept tuple_like = requires { std::tuple_size<T>::value; };

/// How many numbers a body's result holds; 0 if it is anything else. A comparison is no number here.
template <class Result>
constexpr int numbers_in() {
  if constexpr (autodiff::number<Result>) {
    return std::same_as<Result, bool> ? 0 : 1;
  } else if constexpr (eigen_vector<Result>) {
    return Result::SizeAtCompileTime;
  } else if constexpr (tuple_like<Result>) {
    return []<std::size_t... K>(std::index_sequence<K...>) {
      return (autodiff::number<std::remove_cvref_t<std::tuple_element_t<K, Result>>> && ...)
                 ? int{sizeof...(K)}
                 : 0;
    }(std::make_index_sequence<std::tuple_size_v<Result>>{});
  } else {
    return 0;
  }
}

template <int K, class Result>
constexpr const auto& number_at(const Result& result) {
  if constexpr (autodiff::number<Result>) {
    return result;
  } else if constexpr (eigen_vector<Result>) {
    return result.coeffRef(K);
  } else {
    return std::get<K>(result);
  }
}

struct only_double {
  template <class T>
    requires std::same_as<T, double> || std::same_as<T, long double>
  operator T() const;  // NOLINT(google-explicit-constructor)
};

/// The types that variables and parameters are passed as.
template <class Variable, class Parameter>
struct passing {
  using variable = Variable;
  using parameter = Parameter;
};

/// Function I of the component or system T, whose names have passed the checks.
template <class T, int I>
struct body {
  using callable = decltype(function_type<T, I>::body);
  static constexpr function_kind kind = function_type<T, I>::kind;
  static constexpr auto from = find_sources<T, I>();
  static constexpr bool present = !std::same_as<callable, no_body>;
  using dual = autodiff::dual<from.variables>;
  using positions = std::make_integer_sequence<int, count(from.arguments)>;

  template <class Passing, int K>
  using argument = std::conditional_t<from.arguments[K].parameter == none, typename Passing::variable,
                                      typename Passing::parameter>;

  template <class Passing, int... K>
  static auto result_of(std::integer_sequence<int, K...>)
      -> std::invoke_result_t<const callable&, const argument<Passing, K>&...>;

  template <class Passing>
  static constexpr bool takes = requires { result_of<Passing>(positions{}); };

  /// Duals for the variables if possible. A body whose arguments must share one type gets duals throughout.
  static auto choose_passing() {
    if constexpr (takes<passing<dual, double>>) {
      return passing<dual, double>{};
    } else if constexpr (takes<passing<dual, dual>>) {
      return passing<dual, dual>{};
    } else {
      return passing<double, double>{};
    }
  }
  using chosen = decltype(choose_passing());
  static constexpr bool exact = !std::same_as<typename chosen::variable, double>;

  /// A plain function also accepts doubles if it takes int or float, and finite differences would be
  /// nonsense.
  static constexpr bool narrows() {
    if constexpr (!exact && (std::is_pointer_v<callable> || requires { &callable::operator(); })) {
      return !takes<passing<only_double, double>>;
    } else {
      return false;
    }
  }

  static constexpr body_facts examine() {
    if constexpr (takes<chosen> && !narrows()) {
      return {true, true, numbers_in<std::remove_cvref_t<decltype(result_of<chosen>(positions{}))>>()};
    } else {
      return {present};
    }
  }
  static constexpr body_facts facts = examine();
};

}  // namespace psi::detail
