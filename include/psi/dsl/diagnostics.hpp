#pragma once

/// Turns a fault into a compile error. static_assert takes only a literal, so the user's names travel as the
/// template arguments of a struct that is named after the rule.

#include <array>
#include <cstddef>
#include <optional>
#include <string_view>

#include <psi/dsl/text.hpp>
#include <psi/partition/rules.hpp>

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

/// Compilers print bytes beyond ASCII as numbers, so Greek letters are spelled out: Cαf as C{alpha}f.
template <class Put>
constexpr void spell_in_ascii(std::string_view name, Put put) {
  constexpr std::array<std::string_view, 25> greek{
      "alpha", "beta",   "gamma",   "delta", "epsilon", "zeta",    "eta",  "theta", "iota",
      "kappa", "lambda", "mu",      "nu",    "xi",      "omicron", "pi",   "rho",   "sigma",
      "sigma", "tau",    "upsilon", "phi",   "chi",     "psi",     "omega"};
  for (std::size_t i = 0; i < name.size(); ++i) {
    const bool two_bytes = (name[i] & 0xE0) == 0xC0 && i + 1 < name.size();
    const char32_t code = two_bytes ? (name[i] & 0x1F) << 6 | (name[i + 1] & 0x3F) : 0;
    const bool capital = code >= U'Α' && code <= U'Ω';
    if (!capital && (code < U'α' || code > U'ω')) {
      put(name[i]);
      continue;
    }
    const std::string_view letter = greek[code - (capital ? U'Α' : U'α')];
    put('{');
    put(capital ? static_cast<char>(letter[0] - 'a' + 'A') : letter[0]);
    for (const char c : letter.substr(1)) put(c);
    put('}');
    ++i;
  }
}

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
  return spelled;
}

/// Whether there is no fault. If there is one, this is where compilation fails.
template <const std::optional<fault>& Fault>
constexpr bool passes() {
  if constexpr (Fault.has_value()) {
    return sizeof(*error_for<Fault->broken, part_of<Fault, &fault::definition>(),
                             part_of<Fault, &fault::statement>(), part_of<Fault, &fault::subject>()>()) == 0;
  } else {
    return true;
  }
}

}  // namespace psi::detail
