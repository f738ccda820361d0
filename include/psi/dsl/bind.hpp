#pragma once

/// Turns a checked design into a problem, and writes a solution back.

#include <algorithm>
#include <array>
#include <memory>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

#include <boost/pfr/core.hpp>

#include <psi/dsl/describe.hpp>
#include <psi/dsl/evaluator.hpp>
#include <psi/dsl/instances.hpp>
#include <psi/dsl/state_equation.hpp>
#include <psi/dsl/vector_body.hpp>
#include <psi/partition/partition.hpp>
#include <psi/problem/controlled_part.hpp>
#include <psi/problem/declarations.hpp>
#include <psi/problem/result.hpp>

namespace psi::detail {

template <class T>
inline constexpr auto kernels_of = [] {
  std::array<function_kernel_entry, function_count<T>()> entries{};
  for_each_index<function_count<T>()>([&]<int I>() {
    entries[I] = {.values = body<T, I>::facts.values, .exact = body<T, I>::exact};
    if constexpr (needs_state<T, I>) {
      entries[I].of_state = true;
      entries[I].call = state_kernel<T, I, false>;
      entries[I].with_partials = state_kernel<T, I, body<T, I>::exact>;
    } else if constexpr (body<T, I>::is_unsized) {
      entries[I].of_vectors = vector_call<T, I>::entry_points();
    } else if constexpr (!is_fused<T, I>) {
      entries[I].call = function_kernel<T, I>;
      if constexpr (body<T, I>::has_jacobian) entries[I].with_partials = jacobian_kernel<T, I>;
    }
    if constexpr (body<T, I>::boxed) entries[I].options = function_at<T, I>().body.options;
    if constexpr (requires { std::integral_constant<int, T::calls_at_once>{}; })
      entries[I].calls_at_once = std::max(0, T::calls_at_once);
    if constexpr (body<T, I>::boxed && !needs_state<T, I>)
      entries[I].record = [](problem& p, problem::block& block) { p.record(block); };
  });
  return entries;
}();

template <class Variable>
void add_variable(declarations& builder, const Variable& x) {
  builder.add_variable(x.lower, x.upper, x.value, x.scale);
}

inline void add_variable(declarations& builder, const choice& x) {
  builder.check_choice(x.values);
  const auto [least, most] = std::ranges::minmax(x.values);
  builder.add_variable(least, most, x.value == 0 ? std::clamp(0.0, least, most) : x.value, x.scale);
}

template <class Instance, int I>
void add_field(declarations& builder, const Instance& instance) {
  constexpr field each = fields<Instance>[I];
  [[maybe_unused]] const auto& data = boost::pfr::get<I>(instance);
  if constexpr (std::same_as<field_type<Instance, I>, param>) {
    builder.check_parameter(each.name, data.value);
  } else if constexpr (each.kind == variable_kind::state) {
    builder.add_state(std::make_shared<discipline_for<Instance>>(instance, data.value,
                                                                 builder.check_state(each.name, data.value)));
  } else if constexpr (is_optimised(each.kind)) {
    for_each_variable(data, [&](const auto& x) { add_variable(builder, x); });
  }
}

/// The problem refers to the design for its parameters, so the design must outlive it.
template <class T>
problem problem_of(const T& design, std::vector<problem::delegation> delegations = {},
                   std::span<const branch_point> branches = {}, const sharing& among = {}) {
  const auto declare = [&](declarations& builder) {
    const auto add = [&]<class Instance>(const Instance& instance) {
      for_each_index<field_count<Instance>>([&]<int I>() { add_field<Instance, I>(builder, instance); });
      kernel whole = nullptr;
      if constexpr (!has_sub_components<Instance>()) whole = component_kernel<Instance>;
      builder.finish_instance(&instance, whole, kernels_of<Instance>);
    };
    for_each_instance(design, add);
  };
  return build_problem(partition_of(design), holds_many<T>(), std::move(delegations), branches, among,
                       declare);
}

/// The parts refer to the design.
template <class T>
std::vector<controlled_part> controlled_parts_of(const T& design) {
  std::vector<controlled_part> parts;
  int index = 0;
  const auto add = [&]<class Instance>(const Instance& instance) {
    for_each_index<field_count<Instance>>([&]<int I>() {
      if constexpr (fields<Instance>[I].kind == variable_kind::controlled) {
        const auto& data = boost::pfr::get<I>(instance);
        const std::array sizes = fields<Instance>[I].sizes;
        parts.push_back({index, sizes[0], sizes[1], data.Q, data.R, data.S, data.start, data.plant_weight,
                         data.control_weight});
      }
    });
    ++index;
  };
  for_each_instance(design, add);
  return parts;
}

template <class T>
void write_back(const problem& solved, std::span<const variable_result> solution, T& design) {
  int next = 0;
  int next_state = 0;
  const auto write = [&]<class Instance>(Instance& instance) {
    for_each_index<field_count<Instance>>([&]<int I>() {
      constexpr variable_kind kind = fields<Instance>[I].kind;
      if constexpr (is_optimised(kind)) {
        for_each_variable(boost::pfr::get<I>(instance), [&](auto& x) { x.value = solution[next++].value; });
      } else if constexpr (kind == variable_kind::state) {
        std::ranges::copy(solved.disciplines[next_state++]->state(),
                          boost::pfr::get<I>(instance).value.begin());
      }
    });
  };
  for_each_instance(design, write);
}

}  // namespace psi::detail
