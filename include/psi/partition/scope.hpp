#pragma once

/// Finds what a name means in a definition.

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <psi/partition/specification.hpp>

namespace psi::detail {

/// FNV-1a.
constexpr std::uint64_t hash_of(std::string_view name) {
  std::uint64_t hash = 0xcbf29ce484222325;
  for (const char c : name) hash = (hash ^ static_cast<unsigned char>(c)) * 0x100000001b3;
  return hash;
}

/// A map from names to small values. The standard maps are not constexpr.
template <class Value>
class name_table {
 public:
  constexpr explicit name_table(int capacity) : slots_(2 * capacity + 1) {}

  constexpr const Value* find(std::string_view name) const {
    const slot& found = slots_[locate(name)];
    return found.name.empty() ? nullptr : &found.value;
  }

  /// False, and no change, if the name is taken.
  constexpr bool insert(std::string_view name, Value value) {
    slot& found = slots_[locate(name)];
    if (!found.name.empty()) return false;
    found = {name, value};
    return true;
  }

 private:
  struct slot {
    std::string_view name{};
    Value value{};
  };

  constexpr std::size_t locate(std::string_view name) const {
    std::size_t i = hash_of(name) % slots_.size();
    while (!slots_[i].name.empty() && slots_[i].name != name) i = (i + 1) % slots_.size();
    return i;
  }

  std::vector<slot> slots_;
};

/// A variable, an alias or a sub-component, by its position in the definition's list of those.
struct member {
  enum : std::uint8_t { variable, alias, sub } is = variable;
  int index = 0;
};

struct scope {
  name_table<member> members;
  std::vector<std::string_view> repeated{};

  constexpr explicit scope(const definition& of)
      : members(count(of.variables) + count(of.aliases) + count(of.subs)) {
    const auto declare = [&](const auto& declarations, auto is) {
      for (int i = 0; i < count(declarations); ++i) {
        if (!members.insert(declarations[i].name, {is, i})) repeated.push_back(declarations[i].name);
      }
    };
    declare(of.variables, member::variable);
    declare(of.subs, member::sub);
    declare(of.aliases, member::alias);
  }
};

constexpr std::vector<scope> scopes_of(const specification& source) {
  std::vector<scope> scopes;
  scopes.reserve(source.definitions.size());
  for (const definition& each : source.definitions) scopes.emplace_back(each);
  return scopes;
}

/// Lengthens what comes before an element's number until no name in the definition starts so.
inline std::string free_stem(const definition& in, std::string stem) {
  const auto clash = [&](const auto& declarations) {
    bool any = false;
    for (const auto& each : declarations) any = any || each.name.starts_with(stem);
    return any;
  };
  while (clash(in.subs) || clash(in.variables) || clash(in.aliases)) stem.push_back('_');
  return stem;
}

/// The variable that a name leads to, through any aliases. Null if it leads to none.
constexpr const variable_declaration* declaration_of(const specification& source,
                                                     std::span<const scope> scopes, int type,
                                                     reference name) {
  for (int level = 0; level <= count(source.definitions); ++level) {
    const member* sub = name.sub.empty() ? nullptr : scopes[type].members.find(name.sub);
    if (sub != nullptr && sub->is == member::sub) type = source.definitions[type].subs[sub->index].definition;
    const member* found = type == none ? nullptr : scopes[type].members.find(name.name);
    if (found == nullptr || found->is == member::sub) break;
    if (found->is == member::variable) return &source.definitions[type].variables[found->index];
    name = source.definitions[type].aliases[found->index].target;
  }
  return nullptr;
}

}  // namespace psi::detail
