#pragma once

/// The normalised partition (Tosserams et al. 2010, section 4.1). docs/formats.md gives the layout.

#include <array>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <psi/formats/writing.hpp>

namespace psi {
namespace detail {

inline constexpr std::string_view ini_format = "1";

/// Calls sink.section(name) and sink.key(name, value) for the whole file.
template <class Sink>
class ini_layout {
 public:
  ini_layout(const partition& whole, Sink& sink)
      : whole_(whole),
        sink_(sink),
        lists_(whole.instances.size()),
        linked_(link_ends_of(whole)),
        sets_(linked_sets_of(whole)),
        computed_(linked_.size(), 0) {
    for (std::array<int, 2> numbers{}; const partition::instance& each : whole.instances) {
      const bool is_system = whole.source.definitions[each.definition].is_system;
      sections_.push_back(numbered(is_system ? "syst_" : "comp_", numbers[is_system ? 1 : 0]++));
    }
    for (int index = 1; index < count(lists_); ++index)
      lists_[whole.instances[index].parent].subs.push_back(index);
    for (int k = 0; k < count(whole.links); ++k) lists_[whole.links[k].instance].links.push_back(k);
    for (const partition::function& each : whole.functions) {
      for (const int i : whole_.outputs_of(each)) computed_[sets_.root(i)] = 1;
    }
  }

  void run() {
    sink_.section("top");
    sink_.key("system", whole_.instances[0].name);
    sink_.key("format", ini_format);
    for (int index = 0; index < count(lists_); ++index) {
      const std::string path = index == 0
                                   ? std::string(whole_.instances[0].name)
                                   : output()(whole_.instances[0].name, ".", whole_.path(index)).take();
      write_instance(index, path);
      write_members(index, path);
    }
  }

 private:
  struct members {
    std::vector<int> subs, links;
  };

  static std::string numbered(std::string_view prefix, int index) {
    return std::string(prefix).append(std::to_string(index + 1));
  }

  void list(std::string_view key, std::string_view prefix, std::span<const int> items) {
    output out;
    sink_.key(key,
              out.join(items, ", ", [&](int i) { prefix.empty() ? out(sections_[i]) : out(prefix, i + 1); })
                  .take());
  }

  void write_instance(int index, const std::string& path) {
    const definition& own = whole_.definition_of(index);
    sink_.section(sections_[index]);
    sink_.key("type", own.name);
    sink_.key("name", whole_.instances[index].name);
    sink_.key("path", path);
    std::array<std::vector<int>, 4> variables;
    for (int i = whole_.first_variable(index); i < whole_.first_variable(index + 1); ++i)
      variables[2 * computed_[sets_.root(i)] + linked_[i]].push_back(i);
    if (!own.is_system) {
      list("coupling_vars", "var_", variables[1]);
      list("local_vars", "var_", variables[0]);
    }
    list("coupling_resvars", "var_", variables[3]);
    list("local_resvars", "var_", variables[2]);
    std::array<std::vector<int>, 3> functions;
    for (int k = 0; k < count(own.functions); ++k)
      functions[group_of(own.functions[k].kind)].push_back(whole_.instances[index].first_function + k);
    list("objfuncs", "func_", functions[0]);
    list("confuncs", "func_", functions[1]);
    list("resfuncs", "func_", functions[2]);
    if (!own.is_system) return;
    list("sub_comps", "", lists_[index].subs);
    list("links", "link_", lists_[index].links);
    output aliases;
    sink_.key("aliases",
              aliases.join(own.aliases, ", ", [&](const alias_declaration& each) { aliases(spelled(each)); })
                  .take());
  }

  void write_members(int index, const std::string& path) {
    const definition& own = whole_.definition_of(index);
    const auto open = [&](std::string_view prefix, int number, std::string_view name) {
      sink_.section(numbered(prefix, number));
      if (!name.empty()) sink_.key("name", name);
      sink_.key("defined_in", own.name);
      sink_.key("path", path);
    };
    for (int i = whole_.first_variable(index); const variable_declaration& each : own.variables) {
      open("var_", i++, each.name);
      sink_.key("kind", each.kind == variable_kind::external ? "extvar" : "intvar");
    }
    for (int k = whole_.instances[index].first_function; const function_declaration& each : own.functions) {
      open("func_", k, each.name);
      list("argvars", "var_", whole_.arguments_of(whole_.functions[k]));
      list("resvars", "var_", whole_.outputs_of(whole_.functions[k++]));
      sink_.key("statement", spelled(each));
    }
    for (const int k : lists_[index].links) {
      const partition::link& link = whole_.links[k];
      open("link_", k, "");
      list("coupling", "var_", std::array{link.first, link.second});
      sink_.key(
          "statement",
          spelled(whole_.declared(link).first).append(" -- ").append(spelled(whole_.declared(link).second)));
    }
  }

  const partition& whole_;
  Sink& sink_;
  std::vector<members> lists_;
  std::vector<std::string> sections_;
  std::vector<char> linked_;
  disjoint_sets sets_;
  std::vector<char> computed_;  // by set of copies: a response determines it
};

struct ini_text {
  output out{};
  bool started = false;

  void section(std::string_view name) { out(std::exchange(started, true) ? "\n[" : "[", name, "]\n"); }
  void key(std::string_view name, std::string_view value) {
    out(name, value.empty() ? " =" : " = ", value, "\n");
  }
};

}  // namespace detail

/// The normalised partition.
inline std::string to_ini(const structure& of) {
  detail::ini_text text;
  detail::ini_layout(detail_partition(of), text).run();
  return text.out.take();
}

}  // namespace psi
