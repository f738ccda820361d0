#pragma once

/// The fields of a user's struct: their types from Boost.PFR, their names from the compiler.

#include <array>
#include <concepts>
#include <cstddef>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include <boost/pfr/core.hpp>

#include <psi/dsl/dynamics.hpp>
#include <psi/dsl/language.hpp>
#include <psi/partition/syntax.hpp>

namespace psi::detail {

/// Calls visit.operator()<I>() for I from 0 to N - 1.
template <int N, class Visit>
constexpr void for_each_index(Visit visit) {
  [&]<int... I>(std::integer_sequence<int, I...>) {
    // Not a fold, of which clang takes at most 256 terms.
    [[maybe_unused]] const std::array<int, N> in_order {(visit.template operator()<I>(), 0)... };
  }(std::make_integer_sequence<int, N>{});
}

/// Stands for any field in an initialiser list that is never evaluated.
struct any_field {
  template <class T>
  operator T() const;  // NOLINT(google-explicit-constructor)
};

template <class Derived>
struct any_base_of {
  template <class Base>
    requires std::is_base_of_v<Base, Derived> && (!std::same_as<Base, Derived>)
  operator Base() const;  // NOLINT(google-explicit-constructor)
};

template <class T>
concept plain_struct = std::is_class_v<T> && std::is_aggregate_v<T> && !requires { T{any_base_of<T>{}}; };

inline constexpr int most_fields = 100;

template <class T, int... I>
constexpr bool takes_initialisers(std::integer_sequence<int, I...> /*count*/) {
  return requires { T{(void(I), any_field{})...}; };
}

template <class T>
inline constexpr bool exceeds_field_limit =
    takes_initialisers<T>(std::make_integer_sequence<int, most_fields + 1>{});

template <class T>
inline constexpr int field_count = static_cast<int>(boost::pfr::tuple_size_v<T>);

/// Boost.PFR counts each element of an array as a field, but parentheses cannot initialise those one by one.
template <class T, int... I>
constexpr bool has_array_or_reference([[maybe_unused]] std::integer_sequence<int, I...> fields) {
  if (!std::is_standard_layout_v<T> && !std::is_copy_assignable_v<T>) return true;
#if defined(__cpp_aggregate_paren_init)
  if constexpr (sizeof...(I) > 1) return !requires { T((void(I), any_field{})...); };
#endif
  return false;
}

template <class T, int I>
using field_type = boost::pfr::tuple_element_t<I, T>;

template <class Field>
struct element_of {
  using type = Field;
};
template <class Element>
struct element_of<std::vector<Element>> {
  using type = Element;
};

/// The type of the sub-component in field I, or of each if there are many.
template <class T, int I>
using sub_type = typename element_of<field_type<T, I>>::type;

/// What a field says of a variable or a parameter.
struct quantity {
  variable_kind kind;
  int length;  ///< 0 for a single one, or `unsized`.
  std::string_view unit;
  bool is_discrete;

  /// g++ 16 crashes on quantity_of if these defaults are member initialisers.
  constexpr explicit quantity(variable_kind its_kind = variable_kind::unsupported, int its_length = 0,
                              std::string_view its_unit = {}, bool discrete = false)
      : kind(its_kind), length(its_length), unit(its_unit), is_discrete(discrete) {}
};

template <class Field>
inline constexpr quantity quantity_of{};
template <>
inline constexpr quantity quantity_of<extvar>{variable_kind::external};
template <>
inline constexpr quantity quantity_of<intvar>{variable_kind::internal};
template <>
inline constexpr quantity quantity_of<integer>{variable_kind::external, 0, {}, true};
template <>
inline constexpr quantity quantity_of<choice>{variable_kind::external, 0, {}, true};
template <>
inline constexpr quantity quantity_of<param>{variable_kind::parameter};
template <text Unit>
inline constexpr quantity quantity_of<extvar_in<Unit>>{variable_kind::external, 0, Unit.view()};
template <class Value>
inline constexpr quantity quantity_of<data<Value>>{variable_kind::parameter};
template <class Element, std::size_t Length>
  requires(Length > 0 && is_optimised(quantity_of<Element>.kind) && quantity_of<Element>.length == 0)
inline constexpr quantity quantity_of<std::array<Element, Length>>{
    quantity_of<Element>.kind, Length, quantity_of<Element>.unit, quantity_of<Element>.is_discrete};

template <class Element>
  requires(is_optimised(quantity_of<Element>.kind) && quantity_of<Element>.length == 0)
inline constexpr quantity quantity_of<std::vector<Element>>{
    quantity_of<Element>.kind, unsized, quantity_of<Element>.unit, quantity_of<Element>.is_discrete};

/// Calls visit(variable) for a field that is one, or for each of its elements.
template <class Field, class Visit>
void for_each_variable(Field& field, Visit visit) {
  if constexpr (quantity_of<std::remove_const_t<Field>>.length != 0) {
    for (auto& each : field) visit(each);
  } else {
    visit(field);
  }
}

template <class Field>
constexpr variable_kind kind_of_field() {
  if (quantity_of<Field>.kind != variable_kind::unsupported) return quantity_of<Field>.kind;
  if (std::same_as<Field, state>) return variable_kind::state;
  if (std::same_as<Field, std::vector<int>>) return variable_kind::table;
  if (sizes_of<Field>[0] > 0)
    return sizes_of<Field>[1] > 0 ? variable_kind::controlled : variable_kind::neighbour;
  using element = typename element_of<Field>::type;
  if constexpr (!std::same_as<element, Field>) {
    const bool flat = std::same_as<element, typename element_of<element>::type>;
    if (flat && kind_of_field<element>() == variable_kind::sub) return variable_kind::sub;
  }
  constexpr bool list = requires { Field::texts; } || requires(Field field) { field.items; } ||
                        requires(Field field) { field.begin(); };
  constexpr bool user_struct = std::is_class_v<Field> && !std::is_const_v<Field> && !list;
  return user_struct ? variable_kind::sub : variable_kind::unsupported;
}

#if defined(__clang__)
#pragma clang diagnostic push
#pragma clang diagnostic ignored "-Wundefined-var-template"
#pragma clang diagnostic ignored "-Wundefined-internal"
#endif
/// Never defined: only the addresses of its fields are used. Boost.PFR has names of its own from 1.84 on.
template <class T>
struct holder {
  T held;
};
template <class T>
extern const holder<T> imaginary;

template <class Field>
struct address {
  const Field* of;
};

/// The compiler spells the address as the path to the field, so the last name in it is the field's.
template <auto Address>
constexpr auto last_name_in() {
  const std::string_view spelled = __PRETTY_FUNCTION__;
  std::size_t end = spelled.size();
  while (!continues_name(spelled[end - 1])) --end;
  std::size_t begin = end;
  while (continues_name(spelled[begin - 1])) --begin;
  return spelled.substr(begin, end - begin);
}

struct field {
  std::string_view name;
  variable_kind kind;
  bool many;
  std::array<int, 2> sizes;  ///< The states and the controls of a signal.
  quantity of;
};

template <class T, int... I>
constexpr std::array<field, sizeof...(I)> list_fields(std::integer_sequence<int, I...> /*indices*/) {
  return {
      field{last_name_in<address<field_type<T, I>>{&boost::pfr::get<I>(imaginary<T>.held)}>(),
            std::same_as<sub_type<T, I>, T> ? variable_kind::unsupported : kind_of_field<field_type<T, I>>(),
            std::is_class_v<sub_type<T, I>> && !std::same_as<sub_type<T, I>, field_type<T, I>> &&
                quantity_of<field_type<T, I>>.length == 0,
            sizes_of<field_type<T, I>>, quantity_of<field_type<T, I>>}...};
}
#if defined(__clang__)
#pragma clang diagnostic pop
#endif

template <class T>
inline constexpr auto fields = list_fields<T>(std::make_integer_sequence<int, field_count<T>>{});

/// The type's name without its namespaces.
template <class T>
constexpr auto spell_type() {
  std::string_view name = __PRETTY_FUNCTION__;
  name.remove_prefix(name.find("T = ") + 4);
  name.remove_suffix(1);
  const std::size_t colon = name.substr(0, name.find('<')).rfind(':');
  return colon == std::string_view::npos ? name : name.substr(colon + 1);
}

template <class T>
inline constexpr std::string_view type_name = spell_type<T>();

template <class T>
constexpr bool has_sub_components() {
  for (const field& each : fields<T>) {
    if (each.kind == variable_kind::sub) return true;
  }
  return false;
}

/// Calls visit.operator()<I>() for each field I that is a sub-component.
template <class T, class Visit>
constexpr void for_each_sub(Visit visit) {
  for_each_index<field_count<T>>([&]<int I>() {
    if constexpr (fields<T>[I].kind == variable_kind::sub) visit.template operator()<I>();
  });
}

/// Whether a field at any depth passes the test.
template <class T>
constexpr bool holds(bool (*test)(const field&)) {
  bool any = false;
  for (const field& each : fields<T>) any = any || test(each);
  for_each_sub<T>([&]<int I>() { any = any || holds<sub_type<T, I>>(test); });
  return any;
}

template <class T>
constexpr bool holds_dynamics() {
  return holds<T>([](const field& each) { return each.kind == variable_kind::controlled; });
}

template <class T>
constexpr bool holds_discrete() {
  return holds<T>([](const field& each) { return each.of.is_discrete; });
}

template <class T>
constexpr bool holds_many() {
  return holds<T>([](const field& each) { return each.many; });
}

template <class T>
constexpr bool holds_vector_variables() {
  return holds<T>([](const field& each) { return each.of.length != 0; });
}

/// Whether its partition depends on the sizes of std::vectors.
template <class T>
constexpr bool needs_expansion() {
  return holds<T>([](const field& each) { return each.many || each.of.length == unsized; });
}

}  // namespace psi::detail
