#pragma once

/// A checked partition in the one form that every output is written from, whether it came from C++ or from a
/// file.

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <psi/formats/draft.hpp>
#include <psi/formats/scalars.hpp>
#include <psi/partition/normaliser.hpp>
#include <psi/partition/partition.hpp>
#include <psi/partition/syntax.hpp>
#include <psi/support/key_set.hpp>
#include <psi/support/message.hpp>

namespace psi {
namespace detail {

/// Gives out names that differ from all it has seen, and keeps their text.
class name_pool {
 public:
  void reserve(std::string_view name) { taken_.emplace(name); }

  std::string_view unique(std::string name) {
    const std::size_t stem = name.size();
    for (int& k = last_number_.try_emplace(name, 1).first->second; taken_.contains(name);)
      name.replace(stem, std::string::npos, "_").append(std::to_string(++k));
    return *taken_.insert(std::move(name)).first;
  }

 private:
  std::set<std::string, std::less<>> taken_;
  std::map<std::string, int> last_number_;
};

/// Definitions children first, without those that are unused; intvars before extvars, as in the ALC toolbox's
/// manual; functions by kind; and no parameters or dynamics, which Ψ does not have. A state is an intvar that
/// a response determines.
class canonical_form {
 public:
  partition whole;

  canonical_form(const specification& source, std::shared_ptr<const void> text)
      : text_(std::move(text)), new_index_(source.definitions.size(), none) {
    specification tidy;
    const bool has_vectors = std::ranges::any_of(source.definitions, [](const definition& each) {
      return std::ranges::any_of(each.variables, is_vector);
    });
    tidy.top = has_vectors ? add(with_scalars(source, element_names_), source.top, tidy)
                           : add(source, source.top, tidy);
    if (!tidy.definitions[tidy.top].is_system) {
      const std::string_view name = tidy.definitions[tidy.top].name;
      const std::string_view system = type_names_.unique(std::string(name).append("System"));
      tidy.definitions.push_back({.name = system, .is_system = true, .subs = {{name, tidy.top++}}});
    }
    whole = normalise(std::move(tidy));
  }

 private:
  int add(const specification& source, int index,
          specification& tidy) {  // The depth is limited.
    if (new_index_[index] != none) return new_index_[index];
    definition own = source.definitions[index];
    drop_dynamics(source, own);
    for (sub_declaration& sub : own.subs) sub.definition = add(source, sub.definition, tidy);
    if (own.is_system && own.subs.empty())
      refuse("a system ", own.name, " has only empty vectors, and Ψ has no empty system");
    // C++ types can share a name, or have template arguments in it.
    std::string name(own.name);
    std::replace_if(name.begin(), name.end(), [](char c) { return !continues_name(c); }, '_');
    own.name = type_names_.unique(name);
    own.unlinked.clear();
    for (variable_declaration& each : own.variables)
      each.kind = each.kind == variable_kind::state ? variable_kind::internal : each.kind;
    for (function_declaration& each : own.functions) each.kind = std::min(each.kind, function_kind::response);
    std::erase_if(own.variables,
                  [](const variable_declaration& each) { return each.kind == variable_kind::table; });
    separate_applications(own);
    drop_parameters(own);
    sort_by(own.variables,
            [](const variable_declaration& each) { return each.kind == variable_kind::external; });
    sort_by(own.functions, [](const function_declaration& each) { return group_of(each.kind); });
    tidy.definitions.push_back(std::move(own));
    return new_index_[index] = count(tidy.definitions) - 1;
  }

  static void drop_dynamics(const specification& source, definition& own) {
    const scope names(own);
    std::erase_if(own.links, [&](const link_declaration& link) {
      if (link.first.sub.empty()) return false;
      const definition& child =
          source.definitions[own.subs[names.members.find(link.first.sub)->index].definition];
      return std::ranges::any_of(child.variables, [&](const variable_declaration& each) {
        return is_signal(each.kind) && each.name == link.first.name;
      });
    });
    std::erase_if(own.functions, [](const function_declaration& each) { return is_matrix(each.kind); });
    std::erase_if(own.variables, [](const variable_declaration& each) { return is_signal(each.kind); });
  }

  /// Expansion can repeat an argument, and apply a function twice to the same ones or to different numbers of
  /// them.
  void separate_applications(definition& own) {
    name_pool& names = function_names_.emplace_back();
    for (const function_declaration& each : own.functions) names.reserve(each.name);
    std::map<std::string_view, std::size_t> arity;
    key_set applications(own.functions.size());
    for (function_declaration& each : own.functions) {
      if (each.written == none) return;
      key_set seen(each.arguments.size());
      std::uint64_t key = hash_of(each.name);
      std::erase_if(each.arguments, [&](const reference& r) {
        return !seen.insert(scramble(hash_of(r.sub)) + hash_of(r.name));
      });
      for (const reference& r : each.arguments)
        key = scramble(scramble(key + hash_of(r.sub)) + hash_of(r.name));
      if (arity.try_emplace(each.name, each.arguments.size()).first->second != each.arguments.size() ||
          !applications.insert(key))
        each.name = names.unique(std::string(each.name));
    }
  }

  /// A function that took parameters becomes one without, under a name of its own if that is needed to tell
  /// it apart.
  void drop_parameters(definition& own) {
    std::set<std::string_view> parameters;
    for (const variable_declaration& each : own.variables) {
      if (each.kind == variable_kind::parameter) parameters.insert(each.name);
    }
    name_pool& names = function_names_.emplace_back();
    std::multiset<std::string_view> uses;
    for (const function_declaration& each : own.functions) names.reserve(*uses.insert(each.name));
    for (function_declaration& each : own.functions) {
      const bool changed = std::erase_if(each.arguments, [&](const reference& r) {
                             return r.sub.empty() && parameters.contains(r.name);
                           }) > 0;
      if (changed && uses.count(each.name) > 1) each.name = names.unique(std::string(each.name));
    }
    // Ψ has no function without arguments: a constant response stays as a constraint on its outputs.
    for (function_declaration& each : own.functions) {
      if (!each.arguments.empty() || each.outputs.empty()) continue;
      each.kind = function_kind::equality;
      std::swap(each.arguments, each.outputs);
    }
    std::erase_if(own.functions, [](const function_declaration& each) { return each.arguments.empty(); });
    std::erase_if(own.variables,
                  [](const variable_declaration& each) { return each.kind == variable_kind::parameter; });
  }

  std::shared_ptr<const void> text_;
  std::vector<int> new_index_;
  std::deque<std::string> element_names_;
  name_pool type_names_;
  std::deque<name_pool> function_names_;
};

}  // namespace detail

/// A checked partition without data or bodies. Get one from read_partition or structure_of.
class structure {
 public:
  /// Not part of the public interface.
  structure(const detail::specification& checked, std::shared_ptr<const void> text)
      : form_(std::make_shared<const detail::canonical_form>(checked, std::move(text))) {}

  friend const detail::partition& detail_partition(const structure& of) { return of.form_->whole; }

 private:
  std::shared_ptr<const detail::canonical_form> form_;
};

}  // namespace psi
