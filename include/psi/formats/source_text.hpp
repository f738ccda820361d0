#pragma once

/// A file as people save it, made fit for the scanner. The one place that knows of encodings and typography.

#include <algorithm>
#include <array>
#include <cstddef>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <psi/partition/rules.hpp>

namespace psi::detail {

struct character {
  char32_t code = 0;
  int bytes = 0;  ///< 0 if the text does not start with valid UTF-8.
};

inline character first_character(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  if (lead < 0x80) return {lead, 1};
  const int bytes = lead < 0xC2 || lead > 0xF4 ? 0 : lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
  if (bytes == 0 || text.size() < static_cast<std::size_t>(bytes)) return {};
  char32_t code = lead & (0x7F >> bytes);
  for (int k = 1; k < bytes; ++k) {
    if ((text[k] & 0xC0) != 0x80) return {};
    code = code << 6 | (text[k] & 0x3F);
  }
  const bool shortest = code >= (bytes == 2 ? 0x80U : bytes == 3 ? 0x800U : 0x10000U);
  return shortest && code <= 0x10FFFF && (code < 0xD800 || code > 0xDFFF) ? character{code, bytes}
                                                                          : character{};
}

inline void append_utf8(std::string& to, char32_t code) {
  const int more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  to += static_cast<char>(more == 0 ? code : (0xFF80U >> more | code >> 6 * more) & 0xFF);
  for (int k = more - 1; k >= 0; --k) to += static_cast<char>(0x80 | (code >> 6 * k & 0x3F));
}

/// A half of a surrogate pair or of a unit becomes a byte that is no UTF-8.
inline std::string from_wide(std::string_view bytes, std::size_t width, bool big_endian) {
  const auto unit = [&](std::size_t at) {
    char32_t value = 0;
    for (std::size_t k = 0; k < width && at + width <= bytes.size(); ++k) {
      value = value << 8 | static_cast<unsigned char>(bytes[at + (big_endian ? k : width - 1 - k)]);
    }
    return value;
  };
  std::string text;
  for (std::size_t at = 0; at < bytes.size(); at += width) {
    char32_t code = unit(at);
    if (code >> 10 == 0x36 && unit(at + width) >> 10 == 0x37)
      code = 0x10000 + ((code & 0x3FF) << 10 | (unit(at += width) & 0x3FF));
    if (at + width > bytes.size() || code > 0x10FFFF || code >> 11 == 0x1B) {
      text += '\xFF';
    } else {
      append_utf8(text, code);
    }
  }
  return text;
}

/// UTF-16 and UTF-32 show by their mark, or by the zeros beside the ASCII character with which every
/// partition starts.
inline std::string to_utf8(std::string_view bytes) {
  using namespace std::string_view_literals;
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return from_wide(bytes, 4, false);
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return from_wide(bytes, 4, true);
  if (bytes.starts_with("\xFF\xFE") || (bytes.size() > 1 && bytes[0] != 0 && bytes[1] == 0))
    return from_wide(bytes, 2, false);
  if (bytes.starts_with("\xFE\xFF") || (bytes.size() > 1 && bytes[0] == 0 && bytes[1] != 0))
    return from_wide(bytes, 2, true);
  return std::string(bytes);
}

template <std::size_t N>
bool is_among(char32_t code, const std::array<std::pair<char32_t, char32_t>, N>& ranges) {
  return std::any_of(ranges.begin(), ranges.end(),
                     [&](const auto& each) { return code >= each.first && code <= each.second; });
}

inline bool is_blank(char32_t code) {
  return is_among<9>(code, {{{0x1A, 0x1A},
                             {0x85, 0x85},
                             {0xA0, 0xA0},
                             {0x2000, 0x200F},
                             {0x2028, 0x2029},
                             {0x202F, 0x202F},
                             {0x205F, 0x2060},
                             {0x3000, 0x3000},
                             {0xFEFF, 0xFEFF}}});
}

inline bool is_dash(char32_t code) {
  return is_among<3>(code, {{{0x2010, 0x2015}, {0x2212, 0x2212}, {0xFF0D, 0xFF0D}}});
}

/// The letters and marks of the major scripts, subscripts, and mathematical letters. C++ takes them in names
/// too.
inline bool is_letter(char32_t code) {
  return is_among<14>(code, {{{0xB5, 0xB5},
                              {0xC0, 0xD6},
                              {0xD8, 0xF6},
                              {0xF8, 0x37D},
                              {0x386, 0x386},
                              {0x388, 0x167F},
                              {0x1D00, 0x1FFF},
                              {0x2070, 0x209F},
                              {0x2100, 0x214F},
                              {0x3040, 0xD7FF},
                              {0xF900, 0xFB06},
                              {0x1D400, 0x1D7FF},
                              {0x20000, 0x2FFFD},
                              {0x2202, 0x2202}}});
}

class source_text {
 public:
  std::string shown;  ///< UTF-8 where it can be, with \n for every line end.
  /// The same length, with blanks for comments and odd spaces, and -- for typographic dashes.
  std::string code;
  bool is_normalised = false;  ///< It starts as an INI file does.

  source_text(std::string_view bytes, std::vector<fault>& faults) : shown(to_utf8(bytes)) {
    if (shown.starts_with("\xEF\xBB\xBF")) shown.erase(0, 3);
    unify_line_ends();
    code = shown;
    bool started = false;
    for (std::size_t at = 0; at < code.size();) {
      const char c = code[at];
      if (c == '#' || (c == ';' && (is_normalised || !started))) {
        at = blank(at, std::min(code.find('\n', at), code.size()) - at);
      } else if ((c > ' ' && c < 0x7F) || c == ' ' || (c >= '\t' && c <= '\r')) {
        if (c > ' ' && !std::exchange(started, true)) is_normalised = c == '[';
        ++at;
      } else {
        at = replace_unusual(at, faults);
      }
    }
  }
  source_text(const source_text&) = delete;
  source_text& operator=(const source_text&) = delete;

 private:
  void unify_line_ends() {
    std::size_t kept = 0;
    for (std::size_t at = 0; at < shown.size(); ++at) {
      if (shown[at] != '\r' || shown[at + 1] != '\n') shown[kept++] = shown[at] == '\r' ? '\n' : shown[at];
    }
    shown.resize(kept);
  }

  std::size_t blank(std::size_t at, std::size_t bytes) {
    code.replace(at, bytes, bytes, ' ');
    return at + bytes;
  }

  character character_at(std::size_t at) const {
    return at < code.size() ? first_character(std::string_view(code).substr(at)) : character{};
  }

  std::size_t replace_unusual(std::size_t at, std::vector<fault>& faults) {
    const auto [letter, bytes] = character_at(at);
    // Byte A0 is the non-breaking space in every common code page, unless it ends a two-byte character.
    if (bytes == 0 ? code[at] == '\xA0' && code[at - std::min<std::size_t>(at, 1)] != '?' : is_blank(letter))
      return blank(at, std::max(bytes, 1));
    if (bytes > 0 && is_letter(letter)) return at + bytes;
    if (bytes > 0 && is_dash(letter)) {
      const std::size_t first = at > 0 && code[at - 1] == '-' ? at - 1 : at;
      while (is_dash(character_at(at).code) || character_at(at).code == '-') at += character_at(at).bytes;
      blank(first, at - first);
      code.replace(first, 2, "--");
      return at;
    }
    if (faults.size() < 100) {
      const std::string_view place = std::string_view(code).substr(at, std::max(bytes, 1));
      faults.push_back(
          {bytes == 0 || letter == 0 ? rule::bad_encoding : rule::bad_character, {}, place, place});
    }
    code.replace(at, std::max(bytes, 1), std::max(bytes, 1), '?');
    return at + std::max(bytes, 1);
  }
};

}  // namespace psi::detail
