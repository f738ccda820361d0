#pragma once

/// Ψ has no vector variables, so p becomes p_0, p_1 and so on.

#include <deque>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <psi/partition/scope.hpp>

namespace psi::detail {

inline std::vector<std::string_view> element_names(const specification& source,
                                                   const std::vector<scope>& scopes, int type,
                                                   std::string_view name, std::deque<std::string>& texts) {
  const variable_declaration* found = declaration_of(source, scopes, type, {name, {}, name});
  if (found == nullptr || !is_vector(*found)) return std::vector{name};
  const std::string stem = free_stem(source.definitions[type], std::string(name).append("_"));
  std::vector<std::string_view> all;
  for (int k = 0; k < found->size; ++k) all.push_back(texts.emplace_back(stem + std::to_string(k)));
  return all;
}

/// The result refers to `texts`.
inline specification with_scalars(const specification& source, std::deque<std::string>& texts) {
  const std::vector<scope> scopes = scopes_of(source);
  const auto names = [&](int type, std::string_view name) {
    return element_names(source, scopes, type, name, texts);
  };
  specification result = source;
  for (int type = 0; type < count(source.definitions); ++type) {
    definition& own = result.definitions[type];
    const auto elements = [&](const std::vector<reference>& references) {
      std::vector<reference> all;
      for (const reference& each : references) {
        const int owner =
            each.sub.empty() ? type : own.subs[scopes[type].members.find(each.sub)->index].definition;
        for (const std::string_view name : names(owner, each.name))
          all.push_back({each.text, each.sub, name});
      }
      return all;
    };
    for (const variable_declaration& each : std::exchange(own.variables, {})) {
      for (const std::string_view name : names(type, each.name)) own.variables.push_back({name, each.kind});
    }
    for (function_declaration& each : own.functions) {
      each.arguments = elements(each.arguments);
      each.outputs = elements(each.outputs);
    }
    for (const link_declaration& each : std::exchange(own.links, {})) {
      const std::vector<reference> second = elements({each.second});
      for (int k = 0; const reference& first : elements({each.first}))
        own.links.push_back({each.text, first, second[k++]});
    }
    for (const alias_declaration& each : std::exchange(own.aliases, {})) {
      const std::vector<reference> targets = elements({each.target});
      for (int k = 0; const std::string_view name : names(type, each.name))
        own.aliases.push_back({each.text, name, targets[k++]});
    }
  }
  return result;
}

}  // namespace psi::detail
