#pragma once

/// The kernels of a type: its bodies, inlined, each differentiated at its own arity.

#include <utility>

#include <boost/pfr/core.hpp>

#include <psi/dsl/body.hpp>

namespace psi::detail {

/// Evaluates function I of T and advances the two output cursors. The inputs are either all the variables of
/// a component (`Whole`), or this function's variables alone. A response r = a(x) gives the row a(x) - r.
template <class T, int I, bool Whole>
struct call {
  using of = body<T, I>;

  static constexpr int slot(source from) { return Whole ? from.variable : from.partial; }

  template <int K>
  static typename of::template argument<typename of::chosen, K> argument(const T& owner,
                                                                         const double* inputs) {
    constexpr source from = of::from.arguments[K];
    if constexpr (from.parameter != none) {
      return boost::pfr::get<from.parameter>(owner).value;
    } else if constexpr (of::exact) {
      return of::dual::input(inputs[slot(from)], from.partial);
    } else {
      return inputs[slot(from)];
    }
  }

  template <int K, class Number>
  static void store(const Number& number, const double* inputs, double*& values, double*& partials) {
    *values = value_of(number);
    if constexpr (of::exact) {
      const typename of::dual& result = number;
#pragma GCC unroll 10
      for (int i = 0; i < of::from.variables; ++i) partials[i] = result.partials[i];
    }
    partials += of::from.variables;
    if constexpr (of::kind == function_kind::response) {
      *values -= inputs[slot(of::from.outputs[K])];
      *partials++ = -1;
    }
    ++values;
  }

  template <int... K>
  static void run(const T& owner, const double* inputs, double*& values, double*& partials,
                  std::integer_sequence<int, K...> /*positions*/) {
    // The arguments outlive the result, which may refer to them.
    [&](const auto&... arguments) {
      const auto& result = function_at<T, I>().body(arguments...);
      if constexpr (requires { result.eval(); }) {
        store_all(result.eval(), inputs, values, partials);
      } else {
        store_all(result, inputs, values, partials);
      }
    }(argument<K>(owner, inputs)...);
  }

  template <class Result>
  static void store_all(const Result& result, const double* inputs, double*& values, double*& partials) {
    for_each_index<of::facts.values>(
        [&]<int K>() { store<K>(number_at<K>(result), inputs, values, partials); });
  }
};

/// Every function of a component that has exact derivatives, in one call.
template <class T>
[[gnu::flatten]] void component_kernel(const void* owner, const double* __restrict inputs,
                                       double* __restrict first_value, double* __restrict first_partial) {
  double* values = first_value;
  double* partials = first_partial;
  for_each_index<function_count<T>()>([&]<int I>() {
    if constexpr (body<T, I>::exact) {
      call<T, I, true>::run(*static_cast<const T*>(owner), inputs, values, partials,
                            typename body<T, I>::positions{});
    }
  });
}

/// One function: a system-wide one, or one that needs finite differences.
template <class T, int I>
[[gnu::flatten]] void function_kernel(const void* owner, const double* inputs, double* values,
                                      double* partials) {
  call<T, I, false>::run(*static_cast<const T*>(owner), inputs, values, partials,
                         typename body<T, I>::positions{});
}

}  // namespace psi::detail
