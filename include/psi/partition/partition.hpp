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
    int first = 0, arguments = 0, outputs = 0;  ///< Where its variables begin, and how many there are.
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
  std::vector<int> function_variables{};

  /// Its arguments, then its outputs.
  constexpr std::span<const int> variables_of(const function& f) const {
    return std::span(function_variables).subspan(f.first, f.arguments + f.outputs);
  }
  constexpr std::span<const int> arguments_of(const function& f) const {
    return variables_of(f).first(f.arguments);
  }
  constexpr std::span<const int> outputs_of(const function& f) const {
    return variables_of(f).last(f.outputs);
  }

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
    const auto end = [&](const reference& to, int i) {
      int holder = to.sub.empty() ? l.instance : variables[i].instance;
      while (holder != l.instance && instances[holder].parent != l.instance)
        holder = instances[holder].parent;
      return path(holder, to.name).append(subscript_of(variables[l.first]));
    };
    return end(declared(l).first, l.first).append(" -- ").append(end(declared(l).second, l.second));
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

}  // namespace psi::detail
