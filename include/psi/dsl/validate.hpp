#pragma once

/// Finds the first fault of a type, in stages, each of which relies on the ones before it. The search itself
/// never fails to compile, so that the error is raised once, near the user's call.

#include <optional>
#include <string_view>
#include <type_traits>
#include <utility>

#include <psi/dsl/body.hpp>
#include <psi/dsl/describe.hpp>
#include <psi/partition/check.hpp>
#include <psi/partition/hierarchy.hpp>
#include <psi/partition/normaliser.hpp>

namespace psi::detail {

template <class T>
constexpr std::optional<fault> fault_at(rule broken, std::string_view name) {
  return fault{broken, type_name<T>, name, name};
}

/// A name that both bases have is ambiguous, whether or not the user's member is public.
struct list_names {
  int functions, links;
};
template <class T>
struct beside_list_names : T, list_names {};

template <class T>
concept declares_functions =
    requires { T::functions; } || (!std::is_final_v<T> && !requires { &beside_list_names<T>::functions; });
template <class T>
concept declares_links =
    requires { T::links; } || (!std::is_final_v<T> && !requires { &beside_list_names<T>::links; });

/// A list under another name would be ignored in silence. C++20 cannot enumerate static members, so these are
/// the names that users are likely to choose.
template <class T>
constexpr std::string_view stray_list() {
#define PSI_DETAIL_STRAY(name) \
  if (requires { T::name.items; } || requires { T::name.texts; }) return #name;
  // clang-format off
  PSI_DETAIL_STRAY(function) PSI_DETAIL_STRAY(Functions) PSI_DETAIL_STRAY(funcs) PSI_DETAIL_STRAY(objectives)
  PSI_DETAIL_STRAY(constraints) PSI_DETAIL_STRAY(equalities) PSI_DETAIL_STRAY(inequalities) PSI_DETAIL_STRAY(equations)
  PSI_DETAIL_STRAY(responses) PSI_DETAIL_STRAY(link) PSI_DETAIL_STRAY(Links) PSI_DETAIL_STRAY(connections)
  PSI_DETAIL_STRAY(couplings) PSI_DETAIL_STRAY(alias)
  // clang-format on
#undef PSI_DETAIL_STRAY
                  return {};
}

template <class T>
constexpr bool has_any_function() {
  bool any = function_count<T>() > 0;
  for_each_sub<T>([&]<int I>() { any = any || has_any_function<sub_type<T, I>>(); });
  return any;
}

/// The signature of the first term of the objective, at any depth, that has this sense.
template <class T>
constexpr std::string_view first_term(bool maximised) {
  std::string_view found;
  for_each_index<function_count<T>()>([&]<int I>() {
    using each = function_type<T, I>;
    if (found.empty() && each::kind == function_kind::objective && each::is_maximised == maximised)
      found = each::signature;
  });
  for_each_sub<T>([&]<int I>() { found = found.empty() ? first_term<sub_type<T, I>>(maximised) : found; });
  return found;
}

template <class T>
inline constexpr bool is_maximised = !first_term<T>(true).empty();

template <class T>
constexpr std::optional<fault> fault_in_members() {
  constexpr rule misdeclared = rule::misdeclared_member;
  for (const field& each : fields<T>) {
    if (each.kind == variable_kind::unsupported ||
        (each.kind == variable_kind::table && !has_sub_components<T>()))
      return fault_at<T>(rule::unsupported_field, each.name);
  }
  if (declares_functions<T> && !has_functions<T>) return fault_at<T>(misdeclared, "functions");
  if (declares_links<T> && !has_links<T>) return fault_at<T>(misdeclared, "links");
  if (requires { T::aliases; } && !has_aliases<T>) return fault_at<T>(misdeclared, "aliases");
  if (requires { T::unlinked; } && !has_unlinked<T>) return fault_at<T>(misdeclared, "unlinked");
  if (requires { T::method; } && !has_method<T>) return fault_at<T>(misdeclared, "method");
  if (has_solver<T> && has_sub_components<T>()) return fault_at<T>(misdeclared, "solver");
  if (!stray_list<T>().empty()) return fault_at<T>(misdeclared, stray_list<T>());
  return std::nullopt;
}

template <class T>
constexpr std::optional<fault> fault_in_statements() {
  describer reader;
  const int top = reader.add<T, 1>();
  if (reader.faults.empty())
    definition_check(reader.result, scopes_of(reader.result), top, reader.faults).run();
  return reader.faults.empty() ? std::nullopt : std::optional(reader.faults.front());
}

template <class T>
inline constexpr std::optional<fault> statement_fault = fault_in_statements<T>();

template <class T>
constexpr std::optional<fault> fault_in_bodies(bool needed) {
  std::optional<fault> first;
  for_each_index<function_count<T>()>([&]<int I>() {
    using each = body<T, I>;
    const std::optional<rule> broken = check_body(
        each::kind, each::from.has_unsized_output ? unsized : count(each::from.outputs), each::facts, needed);
    if (!broken || first) return;
    const std::string_view signature = function_type<T, I>::signature;
    first = std::optional(fault{*broken, type_name<T>, signature, parsed<T, I>().name});
  });
  return first;
}

template <class T, bool BodiesNeeded>
constexpr std::optional<fault> find_fault();

template <class T, bool BodiesNeeded>
inline constexpr std::optional<fault> first_fault = find_fault<T, BodiesNeeded>();

template <class T, bool BodiesNeeded>
constexpr std::optional<fault> fault_in_subs() {
  std::optional<fault> first;
  for_each_sub<T>([&]<int I>() {
    if (first) return;
    first = first_fault<sub_type<T, I>, BodiesNeeded>;
    // A field of some other class, such as a matrix, is better named by the field than by the class.
    if (!plain_struct<sub_type<T, I>>) first = fault_at<T>(rule::not_a_plain_struct, fields<T>[I].name);
  });
  return first;
}

template <class T, bool BodiesNeeded>
constexpr std::optional<fault> find_fault() {
  if constexpr (!plain_struct<T>) {
    return fault_at<T>(rule::not_a_plain_struct, type_name<T>);
  } else if constexpr (exceeds_field_limit<T>) {
    return fault_at<T>(rule::too_many_fields, type_name<T>);
  } else if constexpr (has_array_or_reference<T>(std::make_integer_sequence<int, field_count<T>>{})) {
    return fault_at<T>(rule::unsupported_field, type_name<T>);
  } else if constexpr (fault_in_members<T>()) {
    return fault_in_members<T>();
  } else if constexpr (fault_in_subs<T, BodiesNeeded>()) {
    return fault_in_subs<T, BodiesNeeded>();
  } else if constexpr (statement_fault<T>) {
    return statement_fault<T>;
  } else if constexpr (is_maximised<T> && (!first_term<T>(false).empty() || holds_dynamics<T>())) {
    return fault{rule::mixed_senses, type_name<T>, first_term<T>(true), first_term<T>(false)};
  } else {
    return fault_in_bodies<T>(BodiesNeeded);
  }
}

template <class T>
constexpr std::optional<fault> fault_in_hierarchy() {
  const partition whole = normalise(describe<T>());
  const int k = link_closing_a_ring(whole, 0);
  if (k == none) return std::nullopt;
  const link_declaration& link = whole.declared(whole.links[k]);
  return fault{rule::link_closes_a_ring, whole.definition_of(whole.links[k].instance).name, link.text,
               link.second.text};
}

/// For a type that has passed the other checks, and has no vectors.
template <class T>
inline constexpr std::optional<fault> ring_fault = fault_in_hierarchy<T>();

}  // namespace psi::detail
