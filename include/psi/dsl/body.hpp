#pragma once

/// What a function's body takes and returns, and how it is called.

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <functional>
#include <span>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <utility>

#include <psi/autodiff/eigen.hpp>
#include <psi/dsl/sources.hpp>
#include <psi/dsl/state_view.hpp>
#include <psi/partition/body_check.hpp>

namespace psi::detail {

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
      // No fold, as clang's are limited to 256 terms.
      const std::array<bool, sizeof...(K)> is_number{
          autodiff::number<std::remove_cvref_t<std::tuple_element_t<K, Result>>>...};
      return std::ranges::all_of(is_number, std::identity{}) ? int{sizeof...(K)} : 0;
    }(std::make_index_sequence<std::tuple_size_v<Result>>{});
  } else {
    return 0;
  }
}

/// A std::vector of numbers, or an Eigen vector or matrix whose size is known only at run time.
template <class Result>
concept unsized_numbers =
    autodiff::number<typename Result::value_type> && !std::same_as<typename Result::value_type, bool> &&
    !tuple_like<Result> && !eigen_vector<Result> && requires(const Result& result) { result.size(); };

template <int K, class Result>
constexpr const auto& number_at(const Result& result) {
  if constexpr (autodiff::number<Result>) {
    return result;
  } else if constexpr (eigen_vector<Result>) {
    return result.coeffRef(K);
  } else if constexpr (requires { Result::ColsAtCompileTime; }) {
    return result(K / Result::ColsAtCompileTime, K % Result::ColsAtCompileTime);
  } else {
    return std::get<K>(result);
  }
}

struct only_double {
  template <class T>
    requires std::same_as<T, double> || std::same_as<T, long double>
  operator T() const;  // NOLINT(google-explicit-constructor)
};

/// The types that variables, parameters and the state are passed as.
template <class Variable, class Parameter, class State = std::span<const double>>
struct passing {
  using variable = Variable;
  using element = std::conditional_t<std::same_as<Variable, only_double>, double, Variable>;
  using parameter = Parameter;
  using state = State;
};

/// How many variables T's state equation has.
template <class T>
constexpr int variables_of_state() {
  if constexpr (state_equation_index<T> == none) {
    return 0;
  } else {
    return find_sources<T, state_equation_index<T>>().variables;
  }
}

/// The entries of the matrix that function I of T returns, or 0 if it is not of the size that it must have.
template <class T, int I, class Result>
constexpr int entries_in() {
  const std::string_view factor = parsed<T, I>().factor;
  int rows = 0;
  int columns = 0;
  for (const field& each : fields<T>) {
    if (each.kind == variable_kind::controlled) rows = each.sizes[0];
    if (factor.empty() ? each.kind == variable_kind::controlled : each.name == factor)
      columns = each.sizes[factor.empty() ? 1 : 0];
  }
  if constexpr (requires { Result::RowsAtCompileTime + 0; }) {
    if (Result::RowsAtCompileTime == rows && Result::ColsAtCompileTime == columns) return rows * columns;
  }
  return 0;
}

template <class Callable>
inline constexpr bool is_boxed = false;
template <class Body, class Jacobian>
inline constexpr bool is_boxed<boxed_body<Body, Jacobian>> = true;

/// Function I of the component or system T, whose names have passed the checks.
template <class T, int I>
struct body {
  using callable = decltype(function_type<T, I>::body);
  static constexpr function_kind kind = function_type<T, I>::kind;
  static constexpr auto from = find_sources<T, I>();
  static constexpr bool present = !std::same_as<callable, no_body>;
  static constexpr bool boxed = is_boxed<callable>;
  static constexpr bool has_jacobian =
      requires(callable box) { requires boxed && !std::same_as<decltype(box.jacobian), no_body>; };
  /// Such a function goes on a tape, and is called through dsl/vector_body.hpp.
  static constexpr bool is_unsized = from.has_unsized_argument || from.has_unsized_output;

  using dual = autodiff::dual<is_unsized ? autodiff::on_tape : from.variables>;
  using view = autodiff::state_view<from.variables, from.of_state ? variables_of_state<T>() : 0>;
  using positions = std::make_integer_sequence<int, count(from.arguments)>;

  template <class Passing, int K>
  static auto type_of_argument() {
    constexpr source of = from.arguments[K];
    if constexpr (of.is_state) {
      return std::type_identity<typename Passing::state>{};
    } else if constexpr (of.length == unsized) {
      return std::type_identity<std::span<const typename Passing::element>>{};
    } else if constexpr (of.length > 0) {
      return std::type_identity<std::array<typename Passing::element, of.length>>{};
    } else if constexpr (of.parameter == none) {
      return std::type_identity<typename Passing::variable>{};
    } else if constexpr (std::same_as<field_type<T, of.parameter>, param>) {
      return std::type_identity<typename Passing::parameter>{};
    } else {
      return std::type_identity<const value_type<T, of.parameter>&>{};
    }
  }
  template <class Passing, int K>
  using argument = typename decltype(type_of_argument<Passing, K>())::type;

  template <class Passing, int... K>
  static auto result_of(std::integer_sequence<int, K...>)
      -> std::invoke_result_t<const callable&, const argument<Passing, K>&...>;

  template <class Passing>
  static constexpr bool takes = requires { result_of<Passing>(positions{}); };

  /// Duals for the variables if possible. A body whose arguments must share one type gets duals throughout.
  static auto choose_passing() {
    if constexpr (boxed) {  // NOLINT(bugprone-branch-clone): a box must not be tried on duals
      return passing<double, double>{};
    } else if constexpr (takes<passing<dual, double, view>>) {
      return passing<dual, double, view>{};
    } else if constexpr (takes<passing<dual, dual, view>>) {
      return passing<dual, dual, view>{};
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

  template <int... K>
  static constexpr bool jacobian_fits(int values, std::integer_sequence<int, K...> /*positions*/) {
    if constexpr (has_jacobian) {
      using jacobian = const decltype(callable::jacobian)&;
      if constexpr (std::invocable<jacobian, const argument<chosen, K>&...>) {
        using result = std::remove_cvref_t<std::invoke_result_t<jacobian, const argument<chosen, K>&...>>;
        if (is_unsized) return unsized_numbers<result> || numbers_in<result>() > 0;
        if constexpr (requires { result::RowsAtCompileTime + 0; }) {
          if (result::RowsAtCompileTime == values && result::ColsAtCompileTime == from.variables)
            return !from.of_state;
        }
        return numbers_in<result>() == values * from.variables && !from.of_state;
      }
    }
    return !has_jacobian;
  }

  static constexpr body_facts examine() {
    if constexpr (takes<chosen> && !narrows()) {
      using result = std::remove_cvref_t<decltype(result_of<chosen>(positions{}))>;
      if constexpr (is_matrix(kind)) {
        return {true, true, entries_in<T, I, result>(),
                jacobian_fits(entries_in<T, I, result>(), positions{})};
      } else if constexpr (is_unsized && unsized_numbers<result>) {
        return {true, true, unsized, jacobian_fits(unsized, positions{})};
      } else {
        return {true, true, numbers_in<result>(), jacobian_fits(numbers_in<result>(), positions{})};
      }
    } else {
      return {present};
    }
  }
  static constexpr body_facts facts = examine();
};

/// A call of part of a state equation: the signature's arguments, with variables as Number, and then the
/// rest.
template <const auto& From, class Callable, class Number, class... Rest, int... K>
auto state_call(std::integer_sequence<int, K...>) -> std::invoke_result_t<
    const Callable&,
    std::conditional_t<From.arguments[K].parameter == none, Number,
                       const value_type<typename std::remove_cvref_t<decltype(From)>::owner,
                                        From.arguments[K].parameter>&>...,
    Rest&...>;

template <const auto& From, class Callable, class Number, class... Rest>
using state_call_result = decltype(state_call<From, Callable, Number, Rest...>(
    std::make_integer_sequence<int, count(From.arguments)>{}));

template <const auto& From, class Parts>
using tangent_solver =
    std::remove_cvref_t<state_call_result<From, decltype(Parts::tangent), double, std::span<const double>>>;

template <class Parts, const auto& From, class Number>
concept has_residual = requires {
  typename state_call_result<From, decltype(Parts::residual), Number, std::span<const Number>,
                             std::span<Number>>;
};

template <class Parts, const auto& From>
concept has_tangent = std::invocable<tangent_solver<From, Parts>&, std::span<double>&>;

template <class Parts>
concept has_pattern = requires(const Parts& given) { given.tangent.pattern(1); };

/// T's state equation, which has a residual and either a tangent or a pattern in place of one callable.
template <class T, int I>
  requires(function_type<T, I>::kind == function_kind::state_equation)
struct body<T, I> {
  using parts = decltype(function_type<T, I>::body);
  static constexpr function_kind kind = function_kind::state_equation;
  static constexpr auto from = find_sources<T, I>();
  static constexpr bool exact = true, boxed = false, has_jacobian = false, is_unsized = false;
  using positions = std::make_integer_sequence<int, count(from.arguments)>;

  static constexpr bool generic = has_residual<parts, from, autodiff::dual<from.variables>>;
  static constexpr bool complete =
      has_residual<parts, from, double> && (has_pattern<parts> ? generic : has_tangent<parts, from>);
  static constexpr body_facts facts{!std::same_as<parts, no_body>, complete, 1};

  static constexpr const parts& declared() { return function_at<T, I>().body; }
};

template <class T>
using state_equation_of = body<T, state_equation_index<T>>;

}  // namespace psi::detail
