#pragma once

/// Turns a specification with std::vectors into plain Ψ, once their sizes are known: a sub-component
/// for each element, a link or a function for each value of i, and an argument for each term of a sum.

#include <concepts>
#include <cstdint>
#include <deque>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <psi/partition/extents.hpp>
#include <psi/partition/normaliser.hpp>
#include <psi/partition/scope.hpp>
#include <psi/partition/specification.hpp>
#include <psi/partition/statement_expansion.hpp>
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
      bool varies = false;
      for (const sub_declaration& sub : each.subs) varies = varies || sub.many || varies_[sub.definition];
      for (const variable_declaration& x : each.variables) varies = varies || x.size == unsized;
      varies_.push_back(varies);
    }
    if (varies_[source.top]) result.top = expand(source, source.top, "");
  }
  expansion(const expansion&) = delete;
  expansion& operator=(const expansion&) = delete;

 private:
  int expand(const specification& source, int type, const std::string& path) {
    const definition& from = source.definitions[type];
    const extents& data = data_[next_++];
    definition own{from.name, from.is_system, from.has_method, from.variables};
    for (const int k : indices(own.variables)) {
      if (own.variables[k].size != unsized) continue;
      own.variables[k].size = data.lengths[k];
      has_unsized_ = true;
      if (data.lengths[k] == 0)
        refuse("the vector ", path, own.variables[k].name, " is empty; give it its variables");
    }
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
    statement_expansion(source, type, scopes_[type], data, path, own).expand();
    result.definitions.push_back(std::move(own));
    if (has_unsized_) check_lengths(path);
    return count(result.definitions) - 1;
  }

  /// Of the vectors that the last definition links.
  void check_lengths(std::string_view path) {
    const int type = count(result.definitions) - 1;
    while (count(scopes_) <= type) scopes_.emplace_back(result.definitions[scopes_.size()]);
    for (const link_declaration& link : result.definitions[type].links) {
      const int first = declaration_of(result, scopes_, type, link.first)->size;
      const int second = declaration_of(result, scopes_, type, link.second)->size;
      const auto name = [&](const reference& end) {
        return concatenate(path, end.sub, end.sub.empty() ? "" : ".", end.name);
      };
      if (first != second)
        refuse("in \"", link.text, "\", ", name(link.first), " has the size ", first, ", but ",
               name(link.second), " has ", second);
    }
  }

  bool brackets() const { return style_ == element_style::brackets; }

  std::vector<scope> scopes_;
  std::span<const extents> data_;
  element_style style_;
  std::vector<bool> varies_;
  std::deque<std::string> names_;
  int next_ = 0;
  bool has_unsized_ = false;
};

/// Links and functions of sums are named as they are written, and the instances know their own names. So a
/// solve needs none of the references to elements, which are large.
inline void drop_references(partition& whole) {
  std::vector<std::vector<int>> kept_as;  // by definition and link
  for (definition& own : whole.source.definitions) {
    for (function_declaration& each : own.functions) {
      if (!each.terms.empty()) each.arguments = std::vector<reference>();
    }
    const auto written = [](const link_declaration& link) {
      return std::pair(link.first.text.data(), link.second.text.data());
    };
    std::vector<link_declaration> kept;
    kept_as.emplace_back();
    for (const link_declaration& each : own.links) {
      if (kept.empty() || written(kept.back()) != written(each)) kept.push_back(each);
      kept_as.back().push_back(count(kept) - 1);
    }
    own.links = std::move(kept);
    own.subs = std::vector<sub_declaration>();
  }
  for (partition::link& each : whole.links)
    each.declaration = kept_as[whole.instances[each.instance].definition][each.declaration];
}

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
  const auto both = std::make_shared<with_names>(source, data);
  drop_references(both->normalised);
  return {both, &both->normalised};
}

}  // namespace psi::detail
