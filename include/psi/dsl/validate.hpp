#pragma once

/// Finds the first fault of a type, in stages, each of which relies on the ones before it. The search itself
/// never fails to compile, so that the error is raised once, near the user's call.

#include <optional>
#include <string_view>
#include <vector>

#include <psi/dsl/body.hpp>
#include <psi/dsl/describe.hpp>
#include <psi/partition/check.hpp>

namespace psi::detail {

template <class T>
constexpr std::optional<fault> fault_at(rule broken, std::string_view name) {
  return fault{broken, type_name<T>, name, name};
}

template <class T>
constexpr std::optional<fault> fault_in_members() {
  constexpr rule misdeclared = rule::misdeclared_member;
  for (const field& each : fields<T>) {
    if (each.kind == field_kind::unsupported) return fault_at<T>(rule::unsupported_field, each.name);
  }
  if (requires { T::functions; } && !has_functions<T>) return fault_at<T>(misdeclared, "functions");
  if (requires { T::links; } && !has_links<T>) return fault_at<T>(misdeclared, "links");
  if (requires { T::aliases; } && !has_aliases<T>) return fault_at<T>(misdeclared, "aliases");
  if (requires { T::unlinked; } && !has_unlinked<T>) return fault_at<T>(misdeclared, "unlinked");
  // A list under a singular name would otherwise be ignored in silence.
  if (requires { T::function.items; }) return fault_at<T>(misdeclared, "function");
  if (requires { T::link.texts; }) return fault_at<T>(misdeclared, "link");
  if (requires { T::alias.texts; }) return fault_at<T>(misdeclared, "alias");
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
    const std::optional<rule> broken = check_body(each::kind, count(each::from.outputs), each::facts, needed);
    if (!broken || first) return;
    const std::string_view signature = function_type<T, I>::signature;
    first = std::optional(fault{*broken, type_name<T>, signature, parsed(signature).name});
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
    first = first_fault<field_type<T, I>, BodiesNeeded>;
    // A field of some other class, such as a matrix, is better named by the field than by the class.
    if (!plain_struct<field_type<T, I>>) first = fault_at<T>(rule::not_a_plain_struct, fields<T>[I].name);
  });
  return first;
}

template <class T, bool BodiesNeeded>
constexpr std::optional<fault> find_fault() {
  if constexpr (!plain_struct<T>) {
    return fault_at<T>(rule::not_a_plain_struct, type_name<T>);
  } else if constexpr (exceeds_field_limit<T>) {
    return fault_at<T>(rule::too_many_fields, type_name<T>);
  } else if constexpr (fault_in_members<T>()) {
    return fault_in_members<T>();
  } else if constexpr (fault_in_subs<T, BodiesNeeded>()) {
    return fault_in_subs<T, BodiesNeeded>();
  } else if constexpr (statement_fault<T>) {
    return statement_fault<T>;
  } else {
    return fault_in_bodies<T>(BodiesNeeded);
  }
}

}  // namespace psi::detail
