#pragma once

/// The partition in psi's own language, ready for bodies.

#include <algorithm>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include <psi/formats/writing.hpp>
#include <psi/partition/check.hpp>

namespace psi {
namespace detail {

/// Keywords, common macros and global types, and the members that psi reads.
inline bool is_taken_in_cpp(std::string_view name) {
  constexpr std::string_view taken =
      " alignas alignof and and_eq asm auto bitand bitor bool break case catch char char8_t char16_t "
      "char32_t class compl "
      "concept const consteval constexpr constinit const_cast continue co_await co_return co_yield decltype "
      "default delete "
      "do double dynamic_cast else enum explicit export extern false float for friend goto if inline int "
      "long mutable "
      "namespace new noexcept not not_eq nullptr operator or or_eq private protected public register "
      "reinterpret_cast "
      "requires return short signed sizeof static static_assert static_cast struct switch template this "
      "thread_local throw "
      "true try typedef typeid typename typeof union unsigned using virtual void volatile wchar_t while xor "
      "xor_eq "
      "NULL EOF NAN INFINITY HUGE_VAL BUFSIZ FILE EDOM EIO ERANGE RAND_MAX errno linux unix stdin stdout "
      "stderr size_t "
      "functions links aliases unlinked method ";
  return name.starts_with("__") || name.starts_with("M_") ||
         taken.find(output()(" ", name, " ").take()) != std::string_view::npos;
}

/// The C++ spelling of the names in one scope.
class cpp_names {
 public:
  template <class... Lists>
  explicit cpp_names(bool of_types, const Lists&... lists) {
    const auto each_name = [&](auto visit) {
      (
          [&] {
            for (const auto& each : lists) visit(each.name);
          }(),
          ...);
    };
    each_name([&](std::string_view name) { pool_.reserve(name); });
    each_name([&](std::string_view name) {
      const bool is_namespace =
          of_types && (name == "psi" || name == "std" || name == "boost" || name == "Eigen");
      if (is_taken_in_cpp(name) || is_namespace) changed_[name] = pool_.unique(std::string(name).append("_"));
    });
  }

  std::string_view operator()(std::string_view name) const {
    return changed_.contains(name) ? changed_.at(name) : name;
  }

 private:
  name_pool pool_;
  std::map<std::string_view, std::string_view> changed_;
};

class cpp_writer {
 public:
  explicit cpp_writer(const specification& source)
      : source_(source), scopes_(scopes_of(source)), types_(true, source.definitions) {
    members_.reserve(source.definitions.size());
    for (const definition& each : source.definitions)
      members_.emplace_back(false, each.variables, each.subs, each.aliases);
  }

  std::string run() {
    out_(
        "// Give each function a body, and each variable its bounds and start.\n"
        "// The text does not say which constraints are equalities: those named h... are taken to "
        "be.\n\n#include <psi/model.hpp>\n");
    for (int index = 0; index < count(source_.definitions); ++index) write_definition(index);
    return out_("\nstatic_assert(psi::valid<", type(source_.top, none), ">);\n").take();
  }

 private:
  /// A field, or one of C's lower-case functions, can hide a type of the same name.
  std::string type(int index, int inside) const {
    const std::string_view name = types_(source_.definitions[index].name);
    const bool hidden = (name[0] >= 'a' && name[0] <= 'z') ||
                        (inside != none && scopes_[inside].members.find(name) != nullptr);
    return output()(hidden ? "struct ::" : "", name).take();
  }

  void rename(int index, reference& name) const {
    const int owner =
        name.sub.empty()
            ? index
            : source_.definitions[index].subs[scopes_[index].members.find(name.sub)->index].definition;
    name.sub = members_[index](name.sub);
    name.name = members_[owner](name.name);
  }

  definition renamed(int index) const {
    definition own = source_.definitions[index];
    std::vector<fault> faults;
    definition_check(source_, scopes_, index, faults).run();
    for (const fault& each : faults) {
      if (each.broken == rule::forgotten_link) own.unlinked.push_back({{}, each.statement, each.subject});
    }
    for (reference& each : own.unlinked) rename(index, each);
    for (function_declaration& function : own.functions) {
      for (reference& each : function.arguments) rename(index, each);
      for (reference& each : function.outputs) rename(index, each);
    }
    for (link_declaration& link : own.links) {
      rename(index, link.first);
      rename(index, link.second);
    }
    for (alias_declaration& alias : own.aliases) {
      alias.name = members_[index](alias.name);
      rename(index, alias.target);
    }
    return own;
  }

  template <class Range, class Spell>
  void write_list(std::string_view name, const Range& items, Spell spell) {
    if (items.empty()) return;
    out_("  static constexpr auto ", name, " = psi::", name, "<").join(items, ",", [&](const auto& each) {
      out_("\n      \"", spell(each), "\"");
    })(">;\n");
  }

  static std::string_view kind_of(const function_declaration& function) {
    if (group_of(function.kind) != 1)
      return function.kind == function_kind::objective ? "objective" : "response";
    return function.kind == function_kind::equality || function.name.starts_with('h') ? "equality"
                                                                                      : "inequality";
  }

  void write_definition(int index) {
    const definition own = renamed(index);
    out_("\nstruct ", types_(own.name), " {\n");
    for (const sub_declaration& sub : own.subs)
      out_("  ", type(sub.definition, index), " ", members_[index](sub.name), ";\n");
    for (const variable_kind kind : {variable_kind::external, variable_kind::internal}) {
      for (const variable_declaration& each : own.variables) {
        if (each.kind == kind)
          out_(kind == variable_kind::external ? "  psi::extvar " : "  psi::intvar ",
               members_[index](each.name), ";\n");
      }
    }
    write_list("links", spelled_links(own), [](const std::string& each) { return each; });
    write_list("aliases", own.aliases, [](const alias_declaration& each) { return spelled(each); });
    write_list("unlinked", own.unlinked, [](const reference& each) { return spelled(each); });
    if (!own.functions.empty()) {
      out_("  static constexpr auto functions = psi::functions(")
          .join(own.functions, ",", [&](const function_declaration& each) {
            out_("\n      psi::", kind_of(each), "<\"", spelled(each), "\">()");
          })(");\n");
    }
    out_("};\n");
  }

  const specification& source_;
  std::vector<scope> scopes_;
  cpp_names types_;
  std::vector<cpp_names> members_;
  output out_;
};

}  // namespace detail

/// A name that C++ has taken gets an underscore after it.
inline std::string to_cpp(const structure& of) {
  return detail::cpp_writer(detail_partition(of).source).run();
}

}  // namespace psi
