#pragma once

/// The grammar of signatures, links and aliases:
///
///   reference = name {"." name}
///   signature = [(reference | "(" references ")") "="] name "(" references ")"
///   link      = reference "--" (reference | "{" references "}")
///   alias     = name "=" reference
///
/// In C++ a reference's first name can have a subscript, and an argument can be a sum:
///
///   subscript = "[" (number | "last" ["-" number] | "i" [("+" | "-") number] | name "[" "i" "]") "]"
///   sum       = "sum" "(" reference [":" name "[" "j" "]" "==" "i"] ")"
///
/// In a sum by groups, which has the colon, the reference has j in place of i.
///
/// A matrix of the dynamics may have no arguments, and ends in "*" name unless it multiplies the control.
///
/// Each parser returns false and leaves the scanner where the text goes wrong.

#include <cstddef>
#include <string_view>
#include <vector>

#include <psi/partition/specification.hpp>

namespace psi::detail {

/// Bytes beyond ASCII count as letters, so that Greek names pass.
constexpr bool starts_name(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_' ||
         static_cast<unsigned char>(c) >= 0x80;
}

constexpr bool continues_name(char c) { return starts_name(c) || (c >= '0' && c <= '9'); }

class scanner {
 public:
  bool knows_vectors;

  constexpr explicit scanner(std::string_view text, bool with_vectors = false)
      : knows_vectors(with_vectors), next_(text.data()), last_(next_), end_(next_ + text.size()) {
    skip_space();
  }

  constexpr bool at_end() const { return next_ == end_; }
  constexpr const char* position() const { return next_; }
  constexpr std::string_view rest() const { return {next_, end_}; }

  /// The text from `start` to the end of the last token taken.
  constexpr std::string_view since(const char* start) const { return {start, last_ < start ? start : last_}; }

  constexpr bool take(std::string_view token) {
    if (end_ - next_ < count(token)) return false;
    for (std::size_t i = 0; i < token.size(); ++i) {
      if (next_[i] != token[i]) return false;
    }
    advance_to(next_ + token.size());
    return true;
  }

  /// Skips one name, or else one byte.
  constexpr void skip() {
    if (std::string_view name; !at_end() && !take_name(name)) advance_to(next_ + 1);
  }

  /// The name that comes next, or nothing.
  constexpr std::string_view peek_name() const {
    std::string_view name;
    scanner(*this).take_name(name);
    return name;
  }

  constexpr bool take_name(std::string_view& name) {
    if (at_end() || !starts_name(*next_)) return false;
    const char* stop = next_;
    while (stop != end_ && continues_name(*stop)) ++stop;
    name = {next_, stop};
    advance_to(stop);
    return true;
  }

  /// Up to nine digits.
  constexpr bool take_number(int& number) {
    const char* stop = next_;
    for (number = 0; stop != end_ && stop - next_ < 9 && *stop >= '0' && *stop <= '9'; ++stop)
      number = 10 * number + (*stop - '0');
    if (stop == next_) return false;
    advance_to(stop);
    return true;
  }

 private:
  constexpr void advance_to(const char* stop) {
    last_ = next_ = stop;
    skip_space();
  }

  constexpr void skip_space() {
    while (!at_end() && (*next_ == ' ' || (*next_ >= '\t' && *next_ <= '\r'))) ++next_;
  }

  const char* next_;
  const char* last_;
  const char* end_;
};

/// One item or more, separated by commas.
template <class Item>
constexpr bool parse_list(scanner& in, Item item) {
  while (item()) {
    if (!in.take(",")) return true;
  }
  return false;
}

/// What follows the opening bracket.
constexpr bool parse_subscript(scanner& in, subscript& parsed, std::string_view running) {
  parsed.is = subscript::fixed;
  if (in.take_number(parsed.offset)) return in.take("]");
  std::string_view name;
  if (!in.take_name(name)) return false;
  parsed.is = subscript::running;
  if (in.take("[")) {
    parsed.table = name;
    return in.take(running) && in.take("]") && in.take("]");
  }
  if (name == "last") parsed.is = subscript::last;
  const int sign = in.take("-") ? -1 : name == running && in.take("+") ? 1 : 0;
  if ((name != running && name != "last") || (sign != 0 && !in.take_number(parsed.offset))) return false;
  parsed.offset *= sign;
  return in.take("]");
}

constexpr bool parse_reference(scanner& in, reference& parsed, std::string_view running = "i") {
  const char* start = in.position();
  if (!in.take_name(parsed.name)) return false;
  if (in.knows_vectors && in.take("[") &&
      !(parse_subscript(in, parsed.index, running) && in.rest().starts_with('.')))
    return false;
  if (in.take(".")) {
    parsed.sub = parsed.name;
    if (!in.take_name(parsed.name)) return false;
  }
  for (std::string_view further; in.take("."); parsed.deep = true) {
    if (!in.take_name(further)) return false;
  }
  parsed.text = in.since(start);
  return true;
}

constexpr bool parse_references(scanner& in, std::vector<reference>& parsed) {
  return parse_list(in, [&] { return parse_reference(in, parsed.emplace_back()); });
}

constexpr bool parse_argument(scanner& in, reference& parsed) {
  scanner ahead = in;
  parsed.summed = in.knows_vectors && ahead.take("sum") && ahead.take("(");
  if (!parsed.summed) return parse_reference(in, parsed);
  in = ahead;
  while (!ahead.at_end() && !ahead.rest().starts_with(')') && !ahead.rest().starts_with(':')) ahead.skip();
  if (!ahead.take(":")) return parse_reference(in, parsed) && in.take(")");
  return parse_reference(in, parsed, "j") && in.take(":") && in.take_name(parsed.group) && in.take("[") &&
         in.take("j") && in.take("]") && in.take("==") && in.take("i") && in.take(")");
}

constexpr bool parse_signature(scanner& in, function_declaration& parsed) {
  const char* start = in.position();
  if (in.take("(")) {
    if (!parse_references(in, parsed.outputs) || !in.take(")") || !in.take("=")) return false;
  } else {
    scanner ahead = in;
    reference output;
    if (parse_reference(ahead, output) && ahead.take("=")) {
      parsed.outputs.push_back(output);
      in = ahead;
    }
  }
  const auto parse_arguments = [&] {
    if (is_matrix(parsed.kind) && in.rest().starts_with(')')) return true;
    return parse_list(in, [&] { return parse_argument(in, parsed.arguments.emplace_back()); });
  };
  if (!in.take_name(parsed.name) || !in.take("(") || !parse_arguments() || !in.take(")")) return false;
  if (parsed.kind == function_kind::dynamics && !(in.take("*") && in.take_name(parsed.factor))) return false;
  parsed.text = in.since(start);
  return true;
}

constexpr bool parse_link(scanner& in, std::vector<link_declaration>& links) {
  const char* start = in.position();
  reference first;
  std::vector<reference> others;
  if (!parse_reference(in, first) || !in.take("--")) return false;
  const bool parsed = in.take("{") ? parse_references(in, others) && in.take("}")
                                   : parse_reference(in, others.emplace_back());
  if (!parsed) return false;
  for (const reference& second : others) links.push_back({in.since(start), first, second});
  return true;
}

constexpr bool parse_alias(scanner& in, std::vector<alias_declaration>& aliases) {
  const char* start = in.position();
  std::string_view name;
  reference target;
  if (!in.take_name(name) || !in.take("=") || !parse_reference(in, target)) return false;
  aliases.push_back({in.since(start), name, target});
  return true;
}

}  // namespace psi::detail
