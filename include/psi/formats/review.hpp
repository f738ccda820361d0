#pragma once

/// Applies the rules to a draft: first those that C++ enforces by itself, then the rules of each definition.

#include <algorithm>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <psi/formats/draft.hpp>
#include <psi/formats/suggestion.hpp>
#include <psi/partition/check.hpp>

namespace psi::detail {

class review {
 public:
  explicit review(draft& of)
      : draft_(of), all_(of.source.definitions), written_(count(all_)), by_name_(written_) {}

  void run(std::string_view end_of_file) {
    for (int index = 0; index < written_; ++index) {
      if (!by_name_.insert(all_[index].name, index))
        draft_.report(rule::repeated_definition, all_[index].name);
    }
    // An unknown type becomes this definition, of which nothing is known.
    draft_.add_definition("?", false);
    draft_.damaged.back() = {true, true};
    for (int index = 0; index < written_; ++index) {
      for (sub_declaration& sub : all_[index].subs) sub.definition = find(sub.type);
      check_name_lengths(all_[index]);
    }
    choose_top(end_of_file);
    sizes_.resize(all_.size());
    if (draft_.source.top != written_) measure(draft_.source.top);
    const bool complete = draft_.findings.empty();
    for (int index = 0; index < written_; ++index) {
      if (complete && sizes_[index].state == extent::unseen)
        draft_.report(rule::unused_definition, all_[index].name);
    }
    for (int index = 0; index < written_; ++index) measure(index);
    if (within_limits()) check_definitions();
  }

 private:
  struct extent {
    enum : std::uint8_t { unseen, open, closed } state = unseen;
    int levels = 1;
    double instances = 1, items = 0;
  };

  /// Searching for near names is slow in a huge file, so only the first faults get a suggestion.
  template <class Offer>
  std::string suggest(std::string_view written, Offer offer) {
    suggestion nearest(written);
    offer([&](const auto& declarations) {
      for (int i = 0; i < count(declarations) && offers_ < 5'000'000; ++i, ++offers_)
        nearest.offer(declarations[i].name);
    });
    return nearest.question();
  }

  int find(std::string_view name) {
    if (const int* found = by_name_.find(name)) return *found;
    if (name.data() != last_unknown_) {
      draft_.report(rule::unknown_definition, name,
                    suggest(name, [&](auto among) { among(std::span(all_).first(written_)); }));
    }
    last_unknown_ = name.data();
    return written_;
  }

  void check_name_lengths(const definition& of) {
    const auto check = [&](const auto& declarations) {
      for (const auto& each : declarations) {
        if (each.name.size() > most_name_bytes)
          draft_.report(rule::beyond_limit, each.name, "a name has at most 255 bytes");
      }
    };
    check(std::span(&of, 1));
    check(of.variables);
    check(of.functions);
    check(of.subs);
    check(of.aliases);
  }

  void choose_top(std::string_view end_of_file) {
    draft_.source.top = draft_.tops.empty() ? written_ : find(draft_.tops[0]);
    if (draft_.tops.empty() && !draft_.top_is_damaged) draft_.report(rule::missing_top, end_of_file);
    if (draft_.source.top != written_ && !all_[draft_.source.top].is_system)
      draft_.report(rule::top_is_no_system, draft_.tops[0]);
    for (int k = 1; k < count(draft_.tops); ++k) draft_.report(rule::repeated_top, draft_.tops[k]);
  }

  /// The expanded size of a definition and those below it, without expanding them and without recursion.
  void measure(int start) {
    struct visit {
      int index, next_sub;
    };
    if (sizes_[start].state != extent::unseen) return;
    for (std::vector<visit> stack{{start, 0}}; !stack.empty();) {
      const auto [index, next] = stack.back();
      sizes_[index].state = extent::open;
      if (next == count(all_[index].subs)) {
        close(index);
        stack.pop_back();
        continue;
      }
      ++stack.back().next_sub;
      const sub_declaration& sub = all_[index].subs[next];
      if (sizes_[sub.definition].state == extent::open) draft_.report(rule::recursive_definition, sub.type);
      if (sizes_[sub.definition].state == extent::unseen) stack.push_back({sub.definition, 0});
    }
  }

  void close(int index) {
    const definition& own = all_[index];
    extent size{extent::closed, 1, 1,
                static_cast<double>(own.variables.size() + own.aliases.size() + 2 * own.links.size())};
    for (const function_declaration& each : own.functions)
      size.items += count(each.arguments) + count(each.outputs);
    for (const sub_declaration& sub : own.subs) {
      const extent& below = sizes_[sub.definition];
      size = {extent::closed, std::max(size.levels, below.levels + 1), size.instances + below.instances,
              size.items + below.items};
      ports_ += count(all_[sub.definition].variables) + count(all_[sub.definition].aliases);
    }
    sizes_[index] = size;
  }

  bool within_limits() {
    const extent& top = sizes_[draft_.source.top];
    const char* limit = top.levels > most_levels         ? "systems nest at most 100 deep"
                        : top.instances > most_instances ? "a partition has at most 2,000,000 instances"
                        : std::max(top.items, ports_) > most_items
                            ? "a partition has at most 50,000,000 variables, arguments and link ends"
                            : nullptr;
    if (limit != nullptr)
      draft_.report(rule::beyond_limit, draft_.tops.empty() ? all_[0].name : draft_.tops[0], limit);
    return ports_ <= most_items;
  }

  void check_definitions() {
    const std::vector<scope> scopes = scopes_of(draft_.source);
    for (int index = 0; index < written_; ++index) {
      std::vector<fault> faults;
      definition_check check(draft_.source, scopes, index, faults);
      check.run();
      check.advise();
      for (const fault& each : faults) keep(each, index);
    }
  }

  void keep(const fault& found, int index) {
    const int sought_in = found.sought_in == none ? index : found.sought_in;
    const definition& there = all_[sought_in];
    std::string detail;
    switch (found.broken) {
      case rule::unknown_variable:
      case rule::unknown_sub_component:
        if (draft_.damaged[sought_in].names) return;
        detail = suggest(found.subject, [&](auto among) {
          if (found.broken == rule::unknown_sub_component) return among(there.subs);
          among(there.variables);
          among(there.aliases);
        });
        break;
      case rule::empty_definition:
      case rule::system_variable_is_no_response:
      case rule::forgotten_link:
      case rule::unused_variable:
      case rule::lone_sub_component:
        if (draft_.damaged[index].statements) return;
        break;
      default: break;
    }
    // A huge file can have a warning for every variable, and no one reads a million.
    if (draft_.findings.size() < 100'000 || !is_warning(found.broken))
      draft_.findings.push_back({found, detail});
  }

  draft& draft_;
  std::vector<definition>& all_;
  int written_;
  name_table<int> by_name_;
  std::vector<extent> sizes_;
  const char* last_unknown_ = nullptr;
  double ports_ = 0;
  int offers_ = 0;
};

}  // namespace psi::detail
