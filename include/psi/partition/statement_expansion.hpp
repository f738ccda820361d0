#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include <psi/partition/extents.hpp>
#include <psi/partition/scope.hpp>
#include <psi/support/compressed_lists.hpp>
#include <psi/support/key_set.hpp>
#include <psi/support/message.hpp>

namespace psi::detail {

/// Expands the links, aliases and functions of one instance.
class statement_expansion {
 public:
  statement_expansion(const specification& source, int type, const scope& names, const extents& data,
                      std::string_view path, definition& into)
      : source_(source),
        from_(source.definitions[type]),
        scope_(names),
        data_(data),
        path_(path),
        into_(into) {
    for (int first = 0; const int size : data.sizes) first_.push_back(std::exchange(first, first + size));
  }

  void expand() {
    for (const alias_declaration& each : from_.aliases) {
      statement_ = each.text;
      into_.aliases.push_back({each.text, each.name, element(each.target, 0)});
    }
    expand_links();
    for (int k = 0; k < count(from_.functions); ++k) expand_function(from_.functions[k], k);
  }

 private:
  template <class... Pieces>
  [[noreturn]] void refuse(const Pieces&... pieces) const {
    detail::refuse("in \"", statement_, "\", ", pieces...);
  }

  int sub_of(const reference& name) const { return scope_.members.find(name.sub)->index; }
  int size_of(const reference& name) const { return data_.sizes[sub_of(name)]; }
  std::span<const int> table(std::string_view name) const {
    return data_.tables[scope_.members.find(name)->index];
  }
  std::span<const int> table_of(const reference& name) const { return table(name.index.table); }
  static bool from_data(const reference& name) { return !name.index.table.empty(); }

  /// The values of i for which all the references exist. Data must give every one of them a partner.
  range values_of_i(std::span<const reference> names) const {
    const bool exact = std::any_of(names.begin(), names.end(), from_data);
    const reference* first = nullptr;
    const auto length = [&](const reference& of) {
      return from_data(of) ? count(table_of(of)) : size_of(of);
    };
    const auto source = [](const reference& of) { return from_data(of) ? of.index.table : of.sub; };
    range found{0, 1};
    for (const reference& each : names) {
      if (each.index.is != subscript::running) continue;
      const range own{-each.index.offset, length(each) - each.index.offset};
      found =
          first == nullptr ? own : range{std::max(found.first, own.first), std::min(found.last, own.last)};
      if (first == nullptr) first = &each;
      if (exact && length(each) != length(*first)) {
        refuse(path_, source(*first), " has the size ", length(*first), ", but ", path_, source(each),
               " has ", length(each));
      }
    }
    return found;
  }

  /// Its place among the expanded sub-components.
  int place(const reference& name, int i) const {
    if (name.sub.empty()) return none;
    const int size = size_of(name);
    int k = name.index.offset + (name.index.is == subscript::running ? i : 0);
    if (name.index.is == subscript::last) k += size - 1;
    if (from_data(name)) {
      const int at = std::exchange(k, table_of(name)[k]);
      if (k < 0 || k >= size)
        refuse(path_, name.index.table, "[", at, "] is ", k, ", but ", path_, name.sub, " has the size ",
               size);
    }
    if (k < 0 || k >= size) refuse(name.text, " does not exist: ", path_, name.sub, " has the size ", size);
    return first_[sub_of(name)] + k;
  }

  reference element(const reference& name, int i) const {
    return {name.text, name.sub.empty() ? name.sub : into_.subs[place(name, i)].name, name.name};
  }

  /// Differs between variables, barring one chance in 2^64.
  std::uint64_t key(const reference& name, int i) const {
    return scramble(scramble(hash_of(name.name)) + place(name, i));
  }

  bool in_empty_vector(const reference& name) const {
    return !name.sub.empty() && !from_data(name) && size_of(name) == 0;
  }

  /// A pattern passes over a link that is there already or joins a variable to itself. Data may not.
  void expand_links() {
    std::vector<range> values;
    std::size_t most = 0;
    for (const link_declaration& link : from_.links) {
      statement_ = link.text;
      values.push_back(values_of_i(std::array{link.first, link.second}));
      if (in_empty_vector(link.first) || in_empty_vector(link.second)) values.back() = {0, 0};
      most += std::max(0, values.back().size());
    }
    into_.links.reserve(most);
    key_set seen(most);
    for (int k = 0; const link_declaration& link : from_.links) {
      statement_ = link.text;
      const range own = values[k++];
      for (int i = own.first; i < own.last; ++i) add_link(link, i, seen);
    }
  }

  void add_link(const link_declaration& link, int i, key_set& seen) {
    const std::uint64_t first = key(link.first, i);
    const std::uint64_t second = key(link.second, i);
    const int sub = place(link.first, i);
    if (first != second && sub != none && sub == place(link.second, i) &&
        !source_.definitions[from_.subs[sub_of(link.first)].definition].is_system)
      refuse("both ends are in ", path_, into_.subs[sub].name, ", and a link joins two components");
    if (first != second && seen.insert(first + second)) {
      into_.links.push_back({link.text, element(link.first, i), element(link.second, i)});
    } else if (from_data(link.first) || from_data(link.second)) {
      refuse("i = ", i, first == second ? " links a variable to itself" : " repeats a link");
    }
  }

  /// By value of i, the values of j in a sum by groups.
  compressed_lists groups_of(const reference& sum, range values) const {
    const std::span<const int> group = table(sum.group);
    const int length = from_data(sum) ? count(table_of(sum)) : size_of(sum);
    if (count(group) != length) {
      refuse(path_, sum.group, " has the size ", count(group), ", but ", path_,
             from_data(sum) ? sum.index.table : sum.sub, " has ", length);
    }
    for (const int j : indices(group)) {
      if (values.contains(group[j])) continue;
      refuse(path_, sum.group, "[", j, "] is ", group[j], ", but i ",
             values.size() > 0 ? concatenate("runs from ", values.first, " to ", values.last - 1)
                               : "has no values");
    }
    const range terms = values_of_i({&sum, 1});
    return compressed_lists::gather(std::max(0, values.last), [&](auto visit) {
      for (int j = std::max(0, terms.first); j < std::min(length, terms.last); ++j) visit(group[j], j);
    });
  }

  /// If only the tables of its sums say how far i runs, it goes up to their largest entry.
  range values_of_i(const function_declaration& function) const {
    std::vector<reference> single = function.arguments;
    std::erase_if(single, [](const reference& each) { return each.summed; });
    const range values = values_of_i(single);
    if (!has_groups(function)) return values;
    if (std::any_of(single.begin(), single.end(), runs_over_i))
      return {std::max(0, values.first), values.last};
    int groups = 0;
    for (const reference& each : function.arguments) {
      for (const int i : each.group.empty() ? std::span<const int>{} : table(each.group))
        groups = std::max(groups, std::min(i, most_groups) + (i < most_groups ? 1 : 0));
    }
    return {0, groups};
  }

  static bool has_groups(const function_declaration& function) {
    return std::any_of(function.arguments.begin(), function.arguments.end(),
                       [](const reference& each) { return !each.group.empty(); });
  }

  void expand_function(const function_declaration& function, int written) {
    statement_ = function.text;
    const range values = values_of_i(function);
    bool has_sum = false;
    std::vector<compressed_lists> groups;  // by argument
    for (const reference& each : function.arguments) {
      has_sum = has_sum || each.summed;
      groups.push_back(each.group.empty() ? compressed_lists{} : groups_of(each, values));
    }
    for (int i = values.first; i < values.last; ++i) {
      function_declaration& added =
          into_.functions.emplace_back(function_declaration{function.kind,
                                                            function.text,
                                                            function.name,
                                                            {},
                                                            function.outputs,
                                                            written,
                                                            {},
                                                            function.factor,
                                                            has_groups(function) ? i : none});
      for (int k = 0; const reference& each : function.arguments) {
        const int before = count(added.arguments);
        if (const compressed_lists& group = groups[k++]; !each.group.empty()) {
          for (const int j : group.of(i)) added.arguments.push_back(element(each, j));
        } else {
          const range terms = each.summed ? values_of_i({&each, 1}) : range{i, i + 1};
          for (int j = terms.first; j < terms.last; ++j) added.arguments.push_back(element(each, j));
        }
        if (has_sum && !is_parameter(each)) added.terms.push_back(count(added.arguments) - before);
      }
    }
  }

  bool is_parameter(const reference& name) const {
    const member* found = name.sub.empty() ? scope_.members.find(name.name) : nullptr;
    return found != nullptr && found->is == member::variable &&
           from_.variables[found->index].kind == variable_kind::parameter;
  }

  static constexpr int most_groups = 10'000'000;  // A larger entry is a mistake, and would fill the memory.

  const specification& source_;
  const definition& from_;
  const scope& scope_;
  const extents& data_;
  std::string_view path_, statement_;
  definition& into_;
  std::vector<int> first_;
};

}  // namespace psi::detail
