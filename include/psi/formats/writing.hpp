#pragma once

/// What the writers share.

#include <cstddef>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <psi/formats/draft.hpp>
#include <psi/formats/structure.hpp>
#include <psi/support/disjoint_sets.hpp>
#include <psi/support/message.hpp>

namespace psi::detail {

[[noreturn]] inline void refuse_size(std::string_view what, std::string_view advice) {
  throw std::length_error(concatenate("psi: ", what, " would be larger than 1 GiB", advice));
}

/// A text that is built from pieces, and that never outgrows what can be read back.
class output {
 public:
  template <class... Pieces>
  output& operator()(const Pieces&... pieces) {
    (append(text_, pieces), ...);
    if (text_.size() > most_file_bytes) refuse_size("the output", "");
    return *this;
  }

  /// Calls write(item) for each, with the separator between them.
  template <class Range, class Write>
  output& join(const Range& items, std::string_view separator, Write write) {
    for (bool first = true; const auto& item : items) {
      if (!std::exchange(first, false)) text_.append(separator);
      write(item);
    }
    return *this;
  }

  std::string take() { return std::move(text_); }

 private:
  std::string text_;
};

inline std::string spelled(const reference& name) {
  return name.sub.empty() ? std::string(name.name) : std::string(name.sub).append(".").append(name.name);
}

inline std::string spelled(const std::vector<reference>& names) {
  output out;
  return out.join(names, ", ", [&](const reference& each) { out(spelled(each)); }).take();
}

inline std::string spelled(const function_declaration& function) {
  output out;
  if (function.outputs.size() == 1) out(spelled(function.outputs), " = ");
  if (function.outputs.size() > 1) out("(", spelled(function.outputs), ") = ");
  return out(function.name, "(", spelled(function.arguments), ")").take();
}

inline std::string spelled(const alias_declaration& alias) {
  return output()(alias.name, " = ", spelled(alias.target)).take();
}

/// Successive links from one variable share a statement.
inline std::vector<std::string> spelled_links(const definition& of) {
  std::vector<std::string> statements;
  for (std::size_t k = 0; k < of.links.size();) {
    const reference& first = of.links[k].first;
    std::vector<reference> others;
    for (; k < of.links.size() && of.links[k].first == first; ++k) others.push_back(of.links[k].second);
    const bool several = others.size() > 1;
    statements.push_back(
        output()(spelled(first), " -- ", several ? "{" : "", spelled(others), several ? "}" : "").take());
  }
  return statements;
}

inline disjoint_sets linked_sets_of(const partition& whole) {
  disjoint_sets sets(count(whole.variables));
  for (const partition::link& each : whole.links) sets.join(each.first, each.second);
  return sets;
}

/// By variable: whether a link ends at it.
inline std::vector<char> link_ends_of(const partition& whole) {
  std::vector<char> linked(whole.variables.size(), 0);
  for (const partition::link& each : whole.links) linked[each.first] = linked[each.second] = 1;
  return linked;
}

}  // namespace psi::detail
