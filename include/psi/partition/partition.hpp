#pragma once

/// The normalised partition (Tosserams et al. 2010, section 4.1): every instance, variable, function and link
/// of a checked specification, with all aliases resolved. Parameters and states are
/// left out. A function of a state has the state equation's variables as its first arguments.

#include <algorithm>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <psi/partition/scope.hpp>
#include <psi/partition/specification.hpp>
#include <psi/partition/syntax.hpp>

namespace psi::detail {

struct partition {
  /// Instances come parent first, so a subtree and its variables are contiguous.
  struct instance {
    std::string_view name;
    int definition;
    int parent;
    int first_variable;
    int first_function = 0;
    int end = 0;  ///< One past the last instance of its subtree.
  };
  struct variable {
    int instance;
    int declaration;
    int element = none;  ///< Of a vector variable.
  };
  struct function {
    int instance;
    int declaration;
    std::vector<int> arguments{};
    std::vector<int> outputs{};
    bool shares_name = false;  ///< Its instance applies the same function to other arguments too.
  };
  struct link {
    int instance;
    int declaration;
    int first, second;
  };

  /// The instance `to` sees the state of `from` as its psi::neighbour of this name.
  struct coupling {
    int to;
    std::string_view neighbour;
    int from;
  };

  specification source{};
  std::vector<instance> instances{};
  std::vector<variable> variables{};
  std::vector<function> functions{};
  std::vector<link> links{};
  std::vector<coupling> couplings{};

  constexpr const definition& definition_of(int index) const {
    return source.definitions[instances[index].definition];
  }
  constexpr const variable_declaration& declared(const variable& x) const {
    return definition_of(x.instance).variables[x.declaration];
  }
  constexpr const function_declaration& declared(const function& f) const {
    return definition_of(f.instance).functions[f.declaration];
  }
  constexpr const link_declaration& declared(const link& l) const {
    return definition_of(l.instance).links[l.declaration];
  }

  /// The first variable of an instance; one past the last instance gives the number of variables.
  constexpr int first_variable(int index) const {
    return index < count(instances) ? instances[index].first_variable : count(variables);
  }

  /// A name inside an instance as seen from the top, such as Sf.Sp.D.
  [[gnu::noinline]] std::string path(int index, std::string_view name) const {
    std::string text(name);
    for (; index > 0; index = instances[index].parent) text.insert(0, ".").insert(0, instances[index].name);
    return text;
  }
  std::string path(int index) const { return path(instances[index].parent, instances[index].name); }
  std::string path(const variable& x) const {
    std::string text = path(x.instance, declared(x).name);
    if (x.element != none) text.append(subscript_of(x));
    return text;
  }
  static std::string subscript_of(const variable& x) {
    return x.element == none ? "" : std::string("[").append(std::to_string(x.element)).append("]");
  }
  std::string path(const function& f) const { return path(f.instance, declared(f).name); }
  /// Of a function of sums, with the group's number in place of i.
  static std::string written_arguments(const function_declaration& f) {
    const std::string_view text = f.text.substr(f.text.find('(', f.name.data() - f.text.data()));
    std::string written;
    for (const int k : indices(text)) {
      const bool is_i = f.group != none && text[k] == 'i' && !continues_name(text[k - 1]) &&
                        text[k - 1] != '.' &&
                        std::string_view("]+-)").find(text[text.find_first_not_of(" \t\r\n", k + 1)]) !=
                            std::string_view::npos;
      is_i ? written.append(std::to_string(f.group)) : written.append(1, text[k]);
    }
    return written;
  }

  /// With the arguments, if the instance applies the function more than once.
  std::string distinct_path(const function& f) const {
    std::string name = path(f);
    if (!f.shares_name) return name;
    if (!declared(f).terms.empty()) return name.append(written_arguments(declared(f)));
    for (const char* before = "("; const reference& each : declared(f).arguments) {
      name.append(std::exchange(before, ", "))
          .append(each.sub)
          .append(each.sub.empty() ? "" : ".")
          .append(each.name);
    }
    return name.append(")");
  }
  std::string path(const link& l) const {
    const auto end = [&](const reference& to) {
      return (to.sub.empty() ? path(l.instance, to.name)
                             : path(l.instance, to.sub).append(".").append(to.name)) +
             subscript_of(variables[l.first]);
    };
    return end(declared(l).first).append(" -- ").append(end(declared(l).second));
  }
};

/// In a list by ascending instance, the position of the first item of this instance or a later one.
template <class Items>
constexpr int first_from(const Items& items, int instance) {
  const auto* first = items.data();
  return static_cast<int>(std::partition_point(first, first + items.size(),
                                               [=](const auto& each) { return each.instance < instance; }) -
                          first);
}

/// In such a list, the item of an instance, or null.
template <class Item>
const Item* find_instance(const std::vector<Item>& items, int instance) {
  const int k = first_from(items, instance);
  return k < count(items) && items[k].instance == instance ? &items[k] : nullptr;
}

/// A function's arguments, after those of the state equation if it names the state, and each only once.
constexpr std::vector<reference> with_implied_arguments(const function_declaration* equation,
                                                        const function_declaration& function) {
  const auto names = [](const std::vector<reference>& list, const reference& name) {
    return std::find(list.begin(), list.end(), name) != list.end();
  };
  if (equation == nullptr || !names(function.arguments, equation->outputs[0])) return function.arguments;
  std::vector<reference> all = equation->arguments;
  for (const reference& each : function.arguments) {
    if (!names(all, each)) all.push_back(each);
  }
  return all;
}

/// Instantiates a specification that has passed the checks.
class normaliser {
 public:
  constexpr explicit normaliser(specification source) : scopes_(scopes_of(source)) {
    result_.source = std::move(source);
  }

  constexpr partition run() && {
    instantiate(result_.source.definitions[result_.source.top].name, result_.source.top, none);
    for (int index = 0; index < count(result_.instances); ++index) connect(index);
    return std::move(result_);
  }

 private:
  /// Where the names of one instance lead.
  struct members {
    std::vector<int> variables;  // none for a parameter or a state
    std::vector<int> subs;
  };

  constexpr int instantiate(std::string_view name, int type, int parent) {
    const int index = count(result_.instances);
    const definition& own = result_.source.definitions[type];
    result_.instances.push_back({name, type, parent, count(result_.variables)});
    members_.emplace_back();
    for (int i = 0; i < count(own.variables); ++i) {
      const bool optimised = is_optimised(own.variables[i].kind);
      members_[index].variables.push_back(optimised ? count(result_.variables) : none);
      if (optimised && own.variables[i].size == 0) result_.variables.push_back({index, i});
      for (int k = 0; optimised && k < own.variables[i].size; ++k) result_.variables.push_back({index, i, k});
    }
    for (const sub_declaration& sub : own.subs) {
      const int child = instantiate(sub.name, sub.definition, index);
      members_[index].subs.push_back(child);
    }
    result_.instances[index].end = count(result_.instances);
    return index;
  }

  [[gnu::noinline]] constexpr member find(int index, std::string_view name) const {
    return *scopes_[result_.instances[index].definition].members.find(name);
  }

  constexpr int resolve(int index, reference name) const {
    while (true) {
      if (!name.sub.empty()) index = members_[index].subs[find(index, name.sub).index];
      const member found = find(index, name.name);
      if (found.is == member::variable) return members_[index].variables[found.index];
      name = result_.definition_of(index).aliases[found.index].target;
    }
  }

  constexpr int length_from(int first) const {
    return first == none ? 0 : std::max(1, result_.declared(result_.variables[first]).size);
  }

  [[gnu::noinline]] constexpr std::vector<int> resolve_all(int index,
                                                           std::span<const reference> names) const {
    std::vector<int> variables;
    for (const reference& name : names) {
      const int first = resolve(index, name);
      for (int k = 0; k < length_from(first); ++k) variables.push_back(first + k);
    }
    return variables;
  }

  constexpr void connect(int index) {
    const definition& own = result_.definition_of(index);
    result_.instances[index].first_function = count(result_.functions);
    const function_declaration* equation = nullptr;
    for (const function_declaration& each : own.functions)
      equation = each.kind == function_kind::state_equation ? &each : equation;
    name_table<int> first_of_name(count(own.functions));
    for (int i = 0; i < count(own.functions); ++i) {
      partition::function& added = result_.functions.emplace_back(partition::function{index, i});
      added.arguments = resolve_all(index, with_implied_arguments(equation, own.functions[i]));
      added.outputs = resolve_all(index, own.functions[i].outputs);
      if (!first_of_name.insert(own.functions[i].name, count(result_.functions) - 1)) {
        added.shares_name = result_.functions[*first_of_name.find(own.functions[i].name)].shares_name = true;
      }
    }
    for (int i = 0; i < count(own.links); ++i) {
      const int first = resolve(index, own.links[i].first);
      const int second = resolve(index, own.links[i].second);
      if (first == none) couple(index, own.links[i].first, own.links[i].second);
      for (int k = 0; k < length_from(first); ++k) result_.links.push_back({index, i, first + k, second + k});
    }
  }

  constexpr void couple(int index, reference to, reference from) {
    const auto instance = [&](const reference& end) {
      return members_[index].subs[find(index, end.sub).index];
    };
    if (result_.definition_of(instance(to)).variables[find(instance(to), to.name).index].kind ==
        variable_kind::controlled)
      std::swap(to, from);
    result_.couplings.push_back({instance(to), to.name, instance(from)});
  }

  std::vector<scope> scopes_;
  std::vector<members> members_;
  partition result_;
};

constexpr partition normalise(specification source) { return normaliser(std::move(source)).run(); }

}  // namespace psi::detail
