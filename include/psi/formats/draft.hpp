#pragma once

/// What a reader has found in a file, before any name is resolved.

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <psi/partition/rules.hpp>
#include <psi/partition/specification.hpp>

namespace psi::detail {

inline constexpr std::size_t most_file_bytes = std::size_t{1} << 30;
inline constexpr std::size_t most_name_bytes = 255;
inline constexpr int most_levels = 100;
inline constexpr double most_instances = 2e6;
inline constexpr double most_items = 5e7;  ///< Variables, aliases, link ends and arguments, once expanded.

/// Text has no way to say that a variable is unlinked on purpose, so there that is only suspicious.
constexpr bool is_warning(rule broken) {
  return broken == rule::forgotten_link || broken >= rule::unused_variable;
}

/// A stable sort. libstdc++ 12's own gives a deprecation warning under clang.
template <class T, class Key>
void sort_by(std::vector<T>& items, Key key) {
  std::vector<std::pair<std::size_t, std::size_t>> order;
  for (const T& each : items) order.emplace_back(key(each), order.size());
  std::sort(order.begin(), order.end());
  std::vector<T> sorted;
  for (const auto& each : order) sorted.push_back(std::move(items[each.second]));
  items = std::move(sorted);
}

/// Ψ's three groups: objfunc, confunc and resfunc.
inline int group_of(function_kind kind) {
  return kind == function_kind::objective ? 0 : kind == function_kind::response ? 2 : 1;
}

/// A fault whose views lie in the file's code, with what the rule's sentence cannot say.
struct finding {
  fault at;
  std::string detail{};
};

struct draft {
  /// After a syntax error, faults that may only follow from it are not reported.
  struct damage {
    bool statements = false, names = false;
  };

  specification source{};
  std::vector<damage> damaged{};  ///< By definition.
  std::vector<std::string_view> tops{};
  bool top_is_damaged = false;
  std::vector<finding> findings{};

  definition& add_definition(std::string_view name, bool is_system) {
    damaged.emplace_back();
    return source.definitions.emplace_back(definition{.name = name, .is_system = is_system});
  }

  void report(rule broken, std::string_view subject, std::string detail = {}) {
    findings.push_back({{broken, {}, subject, subject}, std::move(detail)});
  }
};

}  // namespace psi::detail
