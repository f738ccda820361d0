#pragma once

/// Reads a user's type into a specification, at compile time or at run time.

#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include <psi/dsl/fields.hpp>
#include <psi/dsl/language.hpp>
#include <psi/partition/rules.hpp>
#include <psi/partition/specification.hpp>
#include <psi/partition/syntax.hpp>

namespace psi::detail {

template <class T>
concept has_functions = requires { std::bool_constant<(&T::functions.items, true)>{}; };

template <class T>
constexpr int function_count() {
  if constexpr (has_functions<T>) {
    return T::functions.size;
  } else {
    return 0;
  }
}

template <class T, int I>
constexpr const auto& function_at() {
  return boost::hana::at_c<I>(T::functions.items);
}

template <class T, int I>
using function_type = std::remove_cvref_t<decltype(function_at<T, I>())>;

template <class T>
concept has_links = decltype(T::links)::kind == statement_kind::links;
template <class T>
concept has_aliases = decltype(T::aliases)::kind == statement_kind::aliases;
template <class T>
concept has_unlinked = decltype(T::unlinked)::kind == statement_kind::unlinked;

template <class T>
concept has_method =
    requires { std::bool_constant<(T::method.tolerance > 0 || T::method.max_sweeps > 0)>{}; };

template <class T>
concept has_solver = requires { requires std::is_pointer_v<decltype(&T::solver)>; };

/// Parses the statements of one definition, and notes those that do not parse.
struct statement_reader {
  definition& into;
  std::vector<fault>& faults;

  template <class Parse>
  constexpr void read(std::string_view statement, rule otherwise, Parse parse) {
    scanner in(statement, true);
    if (!parse(in) || !in.at_end()) faults.push_back({otherwise, into.name, statement, in.rest()});
  }

  constexpr void read_function(function_kind kind, std::string_view statement) {
    function_declaration& added = into.functions.emplace_back();
    added.kind = kind;
    read(statement, rule::bad_signature, [&](scanner& in) { return parse_signature(in, added); });
  }

  constexpr void read_links(std::string_view statement) {
    read(statement, rule::bad_link,
         [&](scanner& in) { return parse_list(in, [&] { return parse_link(in, into.links); }); });
  }

  constexpr void read_aliases(std::string_view statement) {
    read(statement, rule::bad_alias,
         [&](scanner& in) { return parse_list(in, [&] { return parse_alias(in, into.aliases); }); });
  }

  constexpr void read_unlinked(std::string_view statement) {
    read(statement, rule::bad_reference, [&](scanner& in) { return parse_references(in, into.unlinked); });
  }
};

/// What an enclosing system sees of T: its names, but no functions or links. Sub-components have no
/// definition.
template <class T>
constexpr definition outline(std::vector<fault>& faults) {
  definition own{.name = type_name<T>, .is_system = has_sub_components<T>(), .has_method = has_method<T>};
  for (const field& each : fields<T>) {
    if (each.kind == variable_kind::sub) {
      own.subs.push_back({each.name, none, {}, each.many});
    } else {
      own.variables.push_back(
          {each.name, each.kind, each.sizes[0] + each.of.length, each.of.unit, each.of.is_discrete});
    }
  }
  if constexpr (has_aliases<T>) {
    for (const std::string_view each : T::aliases.texts) statement_reader{own, faults}.read_aliases(each);
  }
  return own;
}

/// Adds types to a specification, each once, children before their parents.
class describer {
 public:
  specification result;
  std::vector<fault> faults;

  /// Describes T in full down to `Depth` levels, and the levels below that in outline. Returns T's index.
  template <class T, int Depth>
  [[gnu::cold]] constexpr int add() {
    for (int i = 0; i < count(types_); ++i) {
      if (types_[i] == identity<T>()) return i;
    }
    definition own = outline<T>(faults);
    [[maybe_unused]] int sub = 0;
    for_each_sub<T>([&]<int I>() {
      own.subs[sub++].definition = add<sub_type<T, I>, (Depth > 0 ? Depth - 1 : Depth)>();
    });
    if constexpr (Depth != 0) read_statements<T>(statement_reader{own, faults});
    types_.push_back(identity<T>());
    result.definitions.push_back(std::move(own));
    return result.top = count(types_) - 1;
  }

 private:
  /// The type's full spelling. Addresses would do, but g++ cannot compare them in constexpr under sanitizers.
  template <class T>
  static constexpr std::string_view identity() {
    return __PRETTY_FUNCTION__;
  }

  template <class T>
  static constexpr void read_statements(statement_reader reader) {
    for_each_index<function_count<T>()>(
        [&]<int I>() { reader.read_function(function_type<T, I>::kind, function_type<T, I>::signature); });
    if constexpr (has_links<T>) {
      for (const std::string_view each : T::links.texts) reader.read_links(each);
    }
    if constexpr (has_unlinked<T>) {
      for (const std::string_view each : T::unlinked.texts) reader.read_unlinked(each);
    }
  }

  std::vector<std::string_view> types_;
};

/// The whole specification of a type that has passed the checks.
template <class T>
[[gnu::cold]] constexpr specification describe() {
  describer reader;
  reader.add<T, -1>();
  return std::move(reader.result);
}

}  // namespace psi::detail
