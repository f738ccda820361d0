#pragma once

/// Turns a fault into a compile error. static_assert takes only a literal, so the user's names travel as the
/// template arguments of a struct that is named after the rule.

#include <cstddef>
#include <optional>
#include <string_view>

#include <psi/dsl/text.hpp>
#include <psi/partition/rules.hpp>
#include <psi/partition/spelling.hpp>

namespace psi::detail {

template <auto>
inline constexpr bool never = false;

#define PSI_DETAIL_RULE(code, name, sentence)                \
  template <text Where, text Statement, text Subject>        \
  struct name {                                              \
    static_assert(never<Where>, "psi " #code ": " sentence); \
  };
#include <psi/partition/rules.inc>  // NOLINT(readability-duplicate-include)

// NOLINTBEGIN(bugprone-macro-parentheses): the argument is a template's name.
/// The error of a rule as a type, which fails when it is completed.
template <rule Broken, text Where, text Statement, text Subject>
constexpr auto* error_for() {
#define PSI_DETAIL_RULE(code, name, sentence) \
  if constexpr (Broken == rule::name) return static_cast<name<Where, Statement, Subject>*>(nullptr);
#include <psi/partition/rules.inc>  // NOLINT(readability-duplicate-include)
}

// NOLINTEND(bugprone-macro-parentheses)

/// Compilers print bytes beyond ASCII as numbers.
constexpr std::size_t spelled_size(std::string_view name) {
  std::size_t size = 0;
  spell_in_ascii(name, [&](char) { ++size; });
  return size;
}

template <const std::optional<fault>& Fault, std::string_view fault::* Part>
constexpr auto part_of() {
  text<spelled_size((*Fault).*Part) + 1> spelled;
  std::size_t i = 0;
  spell_in_ascii((*Fault).*Part, [&](char c) { spelled.chars[i++] = c; });
  spelled.chars[i] = 0;  // Or clang may print the text as numbers.
  return spelled;
}

/// Argument-dependent lookup completes the error. Unlike sizeof, it leaves the caller valid, so no more
/// errors follow.
constexpr bool complete(const void* /*error*/) { return false; }

/// Whether there is no fault. If there is one, this is where compilation fails.
template <const std::optional<fault>& Fault>
constexpr bool passes() {
  if constexpr (Fault.has_value()) {
    return complete(error_for<Fault->broken, part_of<Fault, &fault::definition>(),
                              part_of<Fault, &fault::statement>(), part_of<Fault, &fault::subject>()>());
  } else {
    return true;
  }
}

}  // namespace psi::detail
