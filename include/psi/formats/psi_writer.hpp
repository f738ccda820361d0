#pragma once

#include <array>
#include <cstddef>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <psi/formats/writing.hpp>

namespace psi {
namespace detail {

/// A long list goes on as in the paper, with the comma at the start of the next line.
inline void write_statement(output& out, std::string_view keyword, const std::vector<std::string>& items,
                            bool& first) {
  if (items.empty()) return;
  out(std::exchange(first, false) ? " " : "   ", keyword, " ", items[0]);
  std::size_t width = keyword.size() + 4 + items[0].size();
  for (std::size_t k = 1; k < items.size(); ++k) {
    width += items[k].size() + 2;
    if (width > 90) {
      out("\n", std::string(keyword.size() + 2, ' '));
      width = keyword.size() + 4 + items[k].size();
    }
    out(", ", items[k]);
  }
  out("\n");
}

inline void write_definition(output& out, const specification& source, const definition& own) {
  std::vector<std::string> subs;
  for (int k = 0; k < count(own.subs); ++k) {
    const bool last_of_type =
        k + 1 == count(own.subs) || own.subs[k + 1].definition != own.subs[k].definition;
    subs.emplace_back(own.subs[k].name);
    if (last_of_type) subs.back().append(": ").append(source.definitions[own.subs[k].definition].name);
  }
  std::array<std::vector<std::string>, 2> variables;
  for (const variable_declaration& each : own.variables)
    variables[static_cast<int>(each.kind)].emplace_back(each.name);
  std::array<std::vector<std::string>, 3> functions;
  for (const function_declaration& each : own.functions)
    functions[group_of(each.kind)].push_back(spelled(each));
  std::vector<std::string> aliases;
  for (const alias_declaration& each : own.aliases) aliases.push_back(spelled(each));

  bool first = true;
  out(own.is_system ? "syst " : "comp ", own.name, " =\n|[");
  write_statement(out, "sub", subs, first);
  write_statement(out, "extvar", variables[0], first);
  write_statement(out, "intvar", variables[1], first);
  write_statement(out, "link", spelled_links(own), first);
  write_statement(out, "alias", aliases, first);
  write_statement(out, "objfunc", functions[0], first);
  write_statement(out, "confunc", functions[1], first);
  write_statement(out, "resfunc", functions[2], first);
  out("]|\n\n");
}

}  // namespace detail

/// Tidy Ψ text.
inline std::string to_psi(const structure& of) {
  const detail::specification& source = detail_partition(of).source;
  detail::output out;
  for (const detail::definition& each : source.definitions) detail::write_definition(out, source, each);
  return out("topsyst ", source.definitions[source.top].name, "\n").take();
}

}  // namespace psi
