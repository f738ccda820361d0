#pragma once

/// The rules of the language, which rules.inc lists, and the record of a broken one.

#include <cstdint>
#include <string_view>

namespace psi::detail {

enum class rule : std::uint8_t {
#define PSI_DETAIL_RULE(code, name, sentence) name,
#include <psi/partition/rules.inc>
};

/// A broken rule, in the user's own words.
struct fault {
  rule broken{};
  std::string_view definition{};  ///< The component or system.
  std::string_view statement{};   ///< The signature, link or alias, as written.
  std::string_view subject{};     ///< The name at fault, or the text from where the syntax goes wrong.
  int sought_in = -1;             ///< For an unknown variable of a sub-component: that one's definition.
};

struct rule_text {
  std::string_view code, sentence;
};

constexpr rule_text text_of(rule broken) {
#define PSI_DETAIL_RULE(code, name, sentence) \
  if (broken == rule::name) return {#code, sentence};
#include <psi/partition/rules.inc>  // NOLINT(readability-duplicate-include)
  return {};
}

}  // namespace psi::detail
