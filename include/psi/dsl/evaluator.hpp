#pragma once

/// The kernels of a type: its bodies, inlined, each differentiated at its own arity.

#include <algorithm>
#include <array>
#include <concepts>
#include <type_traits>
#include <utility>

#include <boost/pfr/core.hpp>

#include <psi/dsl/body.hpp>
#include <psi/problem/discipline.hpp>

namespace psi::detail {

/// Evaluates function I of T and advances the two output cursors. The inputs are either all the variables of
/// a component (`Whole`), or this function's variables alone. A response r = a(x) gives the row a(x) - r.
template <class T, int I, bool Whole, class Passing = typename body<T, I>::chosen>
struct call {
  using of = body<T, I>;
  using number = typename Passing::variable;
  static constexpr bool with_partials = std::same_as<number, typename of::dual>;

  static constexpr double sign = function_type<T, I>::is_maximised ? -1 : 1;  ///< Solvers minimise.

  const T& owner;
  const double* inputs;
  const discipline* state = nullptr;

  static constexpr int slot(source from) { return Whole ? from.variable : from.partial; }

  template <int K>
  typename of::template argument<Passing, K> argument() const {
    constexpr source from = of::from.arguments[K];
    if constexpr (from.parameter != none) {
      return boost::pfr::get<from.parameter>(owner).value;
    } else if constexpr (from.is_state && of::exact) {
      return {state->state(), state->sensitivities()};
    } else if constexpr (from.is_state) {
      return state->state();
    } else if constexpr (from.length > 0) {
      std::array<number, from.length> elements;
      for (int k = 0; k < from.length; ++k) elements[k] = variable(from, k);
      return elements;
    } else {
      return variable(from, 0);
    }
  }

  number variable(source from, int element) const {
    if constexpr (with_partials) {
      return number::input(inputs[slot(from) + element], from.partial + element);
    } else {
      return inputs[slot(from) + element];
    }
  }

  template <int K, class Number>
  void store(const Number& found, double*& values, double*& partials) const {
    *values = sign * value_of(found);
    if constexpr (with_partials) {
      const number& result = found;
#pragma GCC unroll 10
      for (int i = 0; i < of::from.variables; ++i) partials[i] = sign * result.partials[i];
    }
    partials += of::from.variables;
    if constexpr (of::kind == function_kind::response) {
      *values -= inputs[slot(of::from.outputs[K])];
      *partials++ = -1;
    }
    ++values;
  }

  template <class Result>
  void store_all(const Result& result, double*& values, double*& partials) const {
    for_each_index<of::facts.values>([&]<int K>() { store<K>(number_at<K>(result), values, partials); });
  }

  template <int... K>
  void run(double*& values, double*& partials, std::integer_sequence<int, K...> /*positions*/) const {
    // The arguments outlive the result, which may refer to them.
    [&](const auto&... arguments) {
      const auto& result = function_at<T, I>().body(arguments...);
      if constexpr (requires { result.eval(); }) {
        store_all(result.eval(), values, partials);
      } else {
        store_all(result, values, partials);
      }
    }(argument<K>()...);
  }

  template <int... K>
  void store_jacobian(double* partials, std::integer_sequence<int, K...> /*positions*/) const {
    const auto result = function_at<T, I>().body.jacobian(argument<K>()...);
    for_each_index<of::facts.values * of::from.variables>([&]<int E>() {
      *partials++ = sign * number_at<E>(result);
      if (of::kind == function_kind::response && (E + 1) % of::from.variables == 0) *partials++ = -1;
    });
  }

  void operator()(double*& values, double*& partials) const {
    run(values, partials, typename of::positions{});
  }
};

template <class T, int I>
inline constexpr bool needs_state =
    body<T, I>::from.of_state || body<T, I>::kind == function_kind::state_equation;

/// Whether the component's kernel covers the function. It needs to know where each variable is.
template <class T, int I>
inline constexpr bool is_fused = !has_sub_components<T>() && !needs_expansion<T>() && body<T, I>::exact &&
                                 !needs_state<T, I> && !is_matrix(body<T, I>::kind);

/// Every function of a component that has exact derivatives and no state, in one call.
template <class T>
[[gnu::flatten]] void component_kernel(const void* owner, const double* __restrict inputs,
                                       double* __restrict first_value, double* __restrict first_partial) {
  double* values = first_value;
  double* partials = first_partial;
  for_each_index<function_count<T>()>([&]<int I>() {
    if constexpr (is_fused<T, I>) call<T, I, true>{*static_cast<const T*>(owner), inputs}(values, partials);
  });
}

/// One function: a system-wide one, or one that needs finite differences.
template <class T, int I>
[[gnu::flatten]] void function_kernel(const void* owner, const double* inputs, double* values,
                                      double* partials) {
  call<T, I, false>{*static_cast<const T*>(owner), inputs}(values, partials);
}

/// The derivatives that the user supplies with a black box.
template <class T, int I>
void jacobian_kernel(const void* owner, const double* inputs, double* /*values*/, double* partials) {
  call<T, I, false>{*static_cast<const T*>(owner), inputs}.store_jacobian(partials,
                                                                          typename body<T, I>::positions{});
}

/// One function of a state, whose owner is the discipline. Its derivatives cost far more than its values, so
/// it has a kernel with them and one without. The state equation itself is a row that is always zero.
template <class T, int I, bool WithPartials>
[[gnu::flatten]] void state_kernel(const void* owner, const double* inputs, double* values,
                                   double* partials) {
  using of = body<T, I>;
  const auto* state = static_cast<const discipline*>(owner);
  const T& component = *static_cast<const T*>(state->owner);
  if constexpr (of::kind == function_kind::state_equation) {
    *values = 0;
    std::fill_n(partials, of::from.variables, 0);
  } else if constexpr (WithPartials || !of::exact) {
    call<T, I, false>{component, inputs, state}(values, partials);
  } else {
    using plain = autodiff::dual<0>;
    using parameter = std::conditional_t<std::same_as<typename of::chosen::parameter, double>, double, plain>;
    call<T, I, false, passing<plain, parameter, autodiff::state_view<0, 0>>>{component, inputs, state}(
        values, partials);
  }
}

}  // namespace psi::detail
