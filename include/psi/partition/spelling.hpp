#pragma once

/// Names beyond ASCII.

#include <algorithm>
#include <array>
#include <cstddef>
#include <string_view>

namespace psi::detail {

/// In characters, not bytes.
inline std::size_t width_of(std::string_view text) {
  return std::count_if(text.begin(), text.end(), [](char c) { return (c & 0xC0) != 0x80; });
}

/// Calls put(char) with Greek letters spelled out: Cαf as C{alpha}f.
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

}  // namespace psi::detail
