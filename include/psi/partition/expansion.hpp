#pragma once

/// Turns a specification with vectors of components into plain Ψ, once their sizes are known: a sub-component
/// for each element, a link or a function for each value of i, and an argument for each term of a sum.

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <psi/partition/extents.hpp>
#include <psi/partition/scope.hpp>
#include <psi/partition/specification.hpp>
#include <psi/support/key_set.hpp>
#include <psi/support/message.hpp>
#include <psi/support/range.hpp>

namespace psi::detail {

/// An element is called m[3], or m_3 where its name must be one that Ψ text allows.
enum class element_style : std::uint8_t { brackets, identifiers };

class expansion {
 public:
  specification result;  ///< It refers to this object for the elements' names.

  /// The specification has passed the checks, and has children before parents. The data come parent first.
  expansion(const specification& source, std::span<const extents> data, element_style style)
      : result(source), scopes_(scopes_of(source)), data_(data), style_(style) {
    for (const definition& each : source.definitions) {
      varies_.push_back(std::any_of(each.subs.begin(), each.subs.end(), [&](const sub_declaration& sub) {
        return sub.many || varies_[sub.definition];
      }));
    }
    if (varies_[source.top]) result.top = expand(source, source.top, "");
  }
  expansion(const expansion&) = delete;
  expansion& operator=(const expansion&) = delete;

 private:
  /// The statements of one instance.
  class statements {
   public:
    statements(const specification& source, int type, const scope& names, const extents& data,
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
    std::span<const int> table_of(const reference& name) const {
      return data_.tables[scope_.members.find(name.index.table)->index];
    }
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

    void expand_function(const function_declaration& function, int written) {
      statement_ = function.text;
      std::vector<reference> single = function.arguments;
      const bool has_sum = std::erase_if(single, [](const reference& each) { return each.summed; }) > 0;
      const range values = values_of_i(single);
      for (int i = values.first; i < values.last; ++i) {
        function_declaration added{function.kind,    function.text, function.name, {},
                                   function.outputs, written};
        for (const reference& each : function.arguments) {
          const range terms = each.summed ? values_of_i({&each, 1}) : range{i, i + 1};
          for (int k = terms.first; k < terms.last; ++k) added.arguments.push_back(element(each, k));
          if (has_sum && !is_parameter(each)) added.terms.push_back(terms.size());
        }
        into_.functions.push_back(std::move(added));
      }
    }

    bool is_parameter(const reference& name) const {
      const member* found = name.sub.empty() ? scope_.members.find(name.name) : nullptr;
      return found != nullptr && found->is == member::variable &&
             from_.variables[found->index].kind == variable_kind::parameter;
    }

    const specification& source_;
    const definition& from_;
    const scope& scope_;
    const extents& data_;
    std::string_view path_, statement_;
    definition& into_;
    std::vector<int> first_;
  };

  int expand(const specification& source, int type, const std::string& path) {
    const definition& from = source.definitions[type];
    const extents& data = data_[next_++];
    definition own{from.name, from.is_system, from.has_method, from.variables};
    for (int k = 0; const sub_declaration& sub : from.subs) {
      const std::string stem = free_stem(from, std::string(sub.name).append(brackets() ? "[" : "_"));
      for (int i = 0, size = data.sizes[k++]; i < size; ++i) {
        sub_declaration added{sub.name, sub.definition};
        if (sub.many) {
          added.name = names_.emplace_back(stem).append(std::to_string(i)).append(brackets() ? "]" : "");
        }
        if (varies_[sub.definition])
          added.definition = expand(source, sub.definition, std::string(path).append(added.name).append("."));
        own.subs.push_back(added);
      }
    }
    statements(source, type, scopes_[type], data, path, own).expand();
    result.definitions.push_back(std::move(own));
    return count(result.definitions) - 1;
  }

  bool brackets() const { return style_ == element_style::brackets; }

  std::vector<scope> scopes_;
  std::span<const extents> data_;
  element_style style_;
  std::vector<bool> varies_;
  std::deque<std::string> names_;
  int next_ = 0;
};

template <std::same_as<specification> Specification>
std::shared_ptr<const partition> make_partition(Specification source) {
  return std::make_shared<const partition>(normalise(std::move(source)));
}

template <std::same_as<specification> Specification>
std::shared_ptr<const partition> make_partition(const Specification& source, std::span<const extents> data) {
  struct with_names {
    with_names(const specification& from, std::span<const extents> sizes)
        : expanded(from, sizes, element_style::brackets) {}

    expansion expanded;
    partition normalised = normalise(std::move(expanded.result));
  };
  const auto both = std::make_shared<const with_names>(source, data);
  return {both, &both->normalised};
}

}  // namespace psi::detail
