#pragma once

/// The grammar of Ψ text (Tosserams et al. 2010, section 3):
///
///   file       = {definition | ("topsyst" | "topsys") name}
///   definition = ("comp" | "syst") name "=" ("|[" | "[[") {statement} ("]|" | "]]")
///   statement  = ("extvar" | "intvar") names | ("objfunc" | "confunc" | "resfunc") signatures
///              | "sub" names ":" name {"," names ":" name} | "link" links | "alias" aliases
///
/// A keyword is one only where a statement can start. After an error, reading goes on at the next keyword.

#include <algorithm>
#include <array>
#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include <psi/formats/draft.hpp>
#include <psi/formats/suggestion.hpp>
#include <psi/partition/syntax.hpp>

namespace psi::detail {

class psi_reader {
 public:
  psi_reader(std::string_view code, draft& into) : in_(code), draft_(into) {}

  void run() {
    while (!in_.at_end()) {
      const std::string_view word = in_.peek_name();
      if (word == "comp" || word == "syst") {
        read_definition(word == "syst");
      } else if (word == "topsyst" || word == "topsys") {
        read_top();
      } else {
        expect("comp, syst or topsyst", outer_words);
        draft_.top_is_damaged = draft_.top_is_damaged || word.starts_with("top");
        while (!in_.at_end() && !next_is(outer_words)) in_.skip();
      }
    }
  }

 private:
  static constexpr std::array<std::string_view, 4> outer_words{"comp", "syst", "topsyst", "topsys"};
  static constexpr std::array<std::string_view, 8> inner_words{"extvar",  "intvar", "objfunc", "confunc",
                                                               "resfunc", "sub",    "link",    "alias"};

  bool next_is(std::span<const std::string_view> words) const {
    return std::find(words.begin(), words.end(), in_.peek_name()) != words.end();
  }
  bool next_closes() const { return in_.rest().starts_with("]|") || in_.rest().starts_with("]]"); }
  bool next_is_boundary() const {
    return in_.at_end() || next_closes() || next_is(inner_words) || next_is(outer_words);
  }

  std::string_view next_token() const {
    return in_.peek_name().empty() ? in_.rest().substr(0, 1) : in_.peek_name();
  }

  void expect(std::string_view what, std::span<const std::string_view> words = {}) {
    suggestion nearest(in_.peek_name());
    for (const std::string_view word : words) nearest.offer(word);
    const std::string question = in_.peek_name().empty() ? "" : nearest.question();
    draft_.report(
        rule::bad_text, next_token(),
        std::string("expected ").append(what).append(question.empty() ? "" : "; ").append(question));
  }

  void read_top() {
    in_.skip();
    if (std::string_view name; in_.take_name(name)) return draft_.tops.push_back(name);
    draft_.top_is_damaged = true;
    expect("the name of the top system");
  }

  void read_definition(bool is_system) {
    in_.skip();
    std::string_view name;
    const bool named = in_.take_name(name);
    if (!named || !in_.take("=") || !(in_.take("|[") || in_.take("[["))) {
      expect(named ? "= |[" : "a name");
      while (!next_is_boundary()) in_.skip();
    }
    definition& own = draft_.add_definition(name, is_system);
    while (!in_.take("]|") && !in_.take("]]")) {
      if (in_.at_end() || next_is(outer_words)) {
        expect(std::string("]| to close ").append(name));
        break;
      }
      read_statement(own, draft_.damaged.back());
    }
    if (named) return;
    draft_.source.definitions.pop_back();
    draft_.damaged.pop_back();
  }

  void read_statement(definition& own, draft::damage& damage) {
    if (!next_is(inner_words)) {
      expect("a comma, a keyword or ]|", inner_words);
      damage = {true, true};
      while (!next_is_boundary()) in_.skip();
      return;
    }
    const std::string_view word = in_.peek_name();
    in_.skip();
    if (word == "sub" && !own.is_system) draft_.report(rule::sub_in_component, word);
    const bool declares_names = word.ends_with("var") || word == "sub" || word == "alias";
    do {
      const scanner start = in_;
      if (read_item(word, own)) continue;
      damage = {true, damage.names || declares_names};
      // The item may have swallowed the next keyword.
      in_ = start;
      skip_item();
    } while (in_.take(","));
  }

  void skip_item() {
    for (int depth = 0; !next_is_boundary() && (depth > 0 || !in_.rest().starts_with(",")); in_.skip()) {
      const char c = in_.rest()[0];
      depth += c == '(' || c == '{' ? 1 : c == ')' || c == '}' ? -1 : 0;
    }
  }

  bool read_item(std::string_view word, definition& own) {
    if (word.ends_with("var"))
      return read_variable(word == "extvar" ? variable_kind::external : variable_kind::internal, own);
    if (word == "sub") return read_subs(own);
    if (word == "link") return parse_link(in_, own.links) || refuse(rule::bad_link);
    if (word == "alias") return parse_alias(in_, own.aliases) || refuse(rule::bad_alias);
    function_declaration function{word == "objfunc"   ? function_kind::objective
                                  : word == "resfunc" ? function_kind::response
                                                      : function_kind::inequality};
    if (!parse_signature(in_, function)) return refuse(rule::bad_signature);
    own.functions.push_back(std::move(function));
    return true;
  }

  bool refuse(rule broken) {
    draft_.report(broken, next_token());
    return false;
  }

  /// A keyword here is a name only if the list goes on or ends after it; otherwise a comma was left hanging.
  bool take_declared_name(std::string_view& name) {
    const scanner start = in_;
    const bool keyword = next_is_boundary();
    if (in_.take_name(name) &&
        (!keyword || next_is_boundary() || in_.rest().starts_with(",") || in_.rest().starts_with(":")))
      return true;
    in_ = start;
    expect("a name");
    return false;
  }

  bool read_variable(variable_kind kind, definition& own) {
    std::string_view name;
    if (!take_declared_name(name)) return false;
    own.variables.push_back({name, kind});
    return true;
  }

  /// After an error the names are skipped here, so that each does not give the same error again.
  bool read_subs(definition& own) {
    const std::size_t first = own.subs.size();
    std::string_view type;
    const bool named = parse_list(in_, [&] { return take_declared_name(own.subs.emplace_back().name); });
    if (named && in_.take(":") && in_.take_name(type)) {
      for (std::size_t k = first; k < own.subs.size(); ++k) own.subs[k].type = type;
      return true;
    }
    if (named) expect("a colon and the name of a component or system");
    own.subs.resize(first);
    draft_.damaged.back() = {true, true};
    while (!next_is_boundary()) in_.skip();
    return true;
  }

  scanner in_;
  draft& draft_;
};

}  // namespace psi::detail
