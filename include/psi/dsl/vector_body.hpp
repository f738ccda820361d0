#pragma once

/// Calls a body that takes, or determines, a std::vector of variables.

#include <algorithm>
#include <array>
#include <span>
#include <utility>
#include <vector>

#include <boost/pfr/core.hpp>

#include <psi/dsl/body.hpp>
#include <psi/problem/declarations.hpp>

namespace psi::detail {

template <class T, int I>
struct vector_call {
  using of = body<T, I>;
  using number = typename of::chosen::variable;

  const T& owner;
  const int* starts;
  const number* inputs;

  template <int K>
  typename of::template argument<typename of::chosen, K> argument() const {
    constexpr source from = of::from.arguments[K];
    constexpr auto earlier = std::count_if(of::from.arguments.begin(), of::from.arguments.begin() + K,
                                           [](const source& each) { return each.parameter == none; });
    if constexpr (from.parameter != none) {
      return boost::pfr::get<from.parameter>(owner).value;
    } else if constexpr (from.length == unsized) {
      return {inputs + starts[earlier], inputs + starts[earlier + 1]};
    } else if constexpr (from.length > 0) {
      std::array<number, from.length> elements;
      std::copy_n(inputs + starts[earlier], from.length, elements.begin());
      return elements;
    } else {
      return inputs[starts[earlier]];
    }
  }

  /// A matrix goes row after row.
  template <class Result>
  static void append(const Result& result, std::vector<number>& all) {
    if constexpr (requires { result.eval().cols(); }) {
      const auto& matrix = result.eval();
      for (int k = 0; k < matrix.size(); ++k) all.push_back(matrix(k / matrix.cols(), k % matrix.cols()));
    } else if constexpr (unsized_numbers<Result>) {
      all.insert(all.end(), result.begin(), result.end());
    } else {
      for_each_index<numbers_in<Result>()>([&]<int K>() { all.push_back(number_at<K>(result)); });
    }
  }

  template <bool ForJacobian>
  static void run(const void* owner, const int* starts, const number* inputs, std::vector<number>& results) {
    const vector_call self{*static_cast<const T*>(owner), starts, inputs};
    // The arguments outlive the result, which may refer to them.
    const auto call = [&](const auto&... arguments) {
      if constexpr (ForJacobian) {
        append(function_at<T, I>().body.jacobian(arguments...), results);
      } else {
        append(function_at<T, I>().body(arguments...), results);
      }
    };
    [&]<int... K>(std::integer_sequence<int, K...>) {
      call(self.template argument<K>()...);
    }(typename of::positions{});
    if constexpr (function_type<T, I>::is_maximised) {
      for (number& each : results) each = -each;
    }
  }

  static constexpr vector_body entry_points() {
    vector_body all;
    if constexpr (of::exact) {
      all.taped = run<false>;
    } else {
      all.plain = run<false>;
    }
    if constexpr (of::has_jacobian) all.jacobian = run<true>;
    return all;
  }
};

}  // namespace psi::detail
