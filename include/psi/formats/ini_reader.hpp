#pragma once

/// Reads a normalised partition. Each definition comes from its first instance. The file says most things
/// more than once, so it is then compared, key by key, with what those definitions imply.

#include <algorithm>
#include <string>
#include <string_view>
#include <unordered_set>
#include <utility>
#include <vector>

#include <psi/formats/ini_file.hpp>
#include <psi/formats/ini_writer.hpp>
#include <psi/partition/syntax.hpp>

namespace psi::detail {

class ini_reader {
 public:
  ini_reader(const ini_file& file, draft& into) : file_(file), draft_(into) {}

  void run(std::string_view code) {
    const section* top = file_.find("top");
    if (top == nullptr) return damaged(code.substr(code.size()), "there is no section [top]");
    const std::string_view format = value(*top, "format");
    if (format.find_first_not_of("0123456789") != std::string_view::npos || format.starts_with('0'))
      return damaged(format, "the format must be a whole number, such as 1");
    if (format != ini_format && !format.empty()) return draft_.report(rule::newer_format, format);
    draft_.tops.push_back(name(*top, "system"));
    std::unordered_set<std::string_view> known;
    for (const section& each : file_.sections) {
      const bool is_system = each.name.starts_with("syst_");
      if ((is_system || each.name.starts_with("comp_")) && known.insert(name(each, "type")).second)
        read_definition(each, is_system);
    }
  }

 private:
  using section = ini_file::section;

  void damaged(std::string_view place, std::string detail) {
    draft_.report(rule::bad_normalised_partition, place, std::move(detail));
  }

  std::string_view value(const section& in, std::string_view key) {
    if (const ini_file::entry* found = file_.find(in, key)) return found->value;
    damaged(in.name, output()("the key ", key, " is missing").take());
    return in.name.substr(0, 0);
  }

  /// A value that may be empty only if it is a list.
  template <class Item>
  void parse(const section& in, std::string_view key, bool is_list, Item item) {
    if (file_.find(in, key) == nullptr) return static_cast<void>(value(in, key));
    scanner text(value(in, key));
    const bool parsed = is_list ? text.at_end() || parse_list(text, [&] { return item(text); }) : item(text);
    if (!parsed || !text.at_end()) damaged(file_.find(in, key)->key, "its value cannot be read");
  }

  std::string_view name(const section& in, std::string_view key) {
    std::string_view found = in.name;
    parse(in, key, false, [&](scanner& text) { return text.take_name(found); });
    return found;
  }

  /// A section belongs to one list, so a short file cannot stand for a huge one.
  std::vector<const section*> listed(const section& in, std::string_view key) {
    std::vector<const section*> found;
    parse(in, key, true, [&](scanner& text) {
      std::string_view id;
      if (!text.take_name(id)) return false;
      const section* named = file_.find(id);
      if (named == nullptr || !claimed_.insert(named).second) {
        damaged(id, named == nullptr ? "there is no such section" : "this section is listed twice");
      } else {
        found.push_back(named);
      }
      return true;
    });
    return found;
  }

  void read_variables(const section& from, definition& own) {
    std::vector<const section*> all;
    for (const std::string_view key : {"coupling_vars", "local_vars", "coupling_resvars", "local_resvars"}) {
      if (own.is_system && !key.ends_with("resvars")) continue;
      for (const section* each : listed(from, key)) all.push_back(each);
    }
    std::sort(all.begin(), all.end(), [](const section* a, const section* b) {
      return std::pair(a->name.size(), a->name) < std::pair(b->name.size(), b->name);
    });
    for (const section* each : all) {
      own.variables.push_back({name(*each, "name"), value(*each, "kind") == "intvar"
                                                        ? variable_kind::internal
                                                        : variable_kind::external});
    }
  }

  void read_definition(const section& from, bool is_system) {
    definition& own = draft_.add_definition(name(from, "type"), is_system);
    read_variables(from, own);
    for (const auto& [key, kind] :
         {std::pair("objfuncs", function_kind::objective), std::pair("confuncs", function_kind::inequality),
          std::pair("resfuncs", function_kind::response)}) {
      for (const section* each : listed(from, key)) {
        function_declaration& function = own.functions.emplace_back(function_declaration{kind});
        parse(*each, "statement", false, [&](scanner& text) { return parse_signature(text, function); });
      }
    }
    if (!is_system) return;
    for (const section* each : listed(from, "sub_comps"))
      own.subs.push_back({name(*each, "name"), none, name(*each, "type")});
    for (const section* each : listed(from, "links")) {
      parse(*each, "statement", false, [&](scanner& text) { return parse_link(text, own.links); });
    }
    parse(from, "aliases", true, [&](scanner& text) { return parse_alias(text, own.aliases); });
  }

  const ini_file& file_;
  draft& draft_;
  std::unordered_set<const section*> claimed_;
};

/// A sink for ini_layout that reports where a file differs from it. It stops at the first section that is
/// missing.
class ini_comparison {
 public:
  ini_comparison(const ini_file& file, draft& into, std::string_view end_of_file)
      : file_(file), draft_(into), end_(end_of_file), keys_seen_(file.sections.size(), 0) {}

  void run(const partition& whole) {
    try {
      ini_layout(whole, *this).run();
    } catch (const missing_section&) {
      return;
    }
    for (int k = 0; k < count(keys_seen_); ++k) {
      if (keys_seen_[k] >= file_.sections[k].size && keys_seen_[k] > 0) continue;
      damaged(file_.sections[k].name, keys_seen_[k] == 0 ? "nothing refers to this section"
                                                         : "it has a key that the format does not");
    }
  }

  void section(std::string_view name) {
    current_ = file_.find(name);
    if (current_ != nullptr) return;
    damaged(end_, output()("the section [", name, "] is missing").take());
    throw missing_section{};
  }

  void key(std::string_view name, std::string_view implied) {
    ++keys_seen_[current_ - file_.sections.data()];
    const ini_file::entry* found = file_.find(*current_, name);
    if (found == nullptr) return damaged(current_->name, output()("the key ", name, " is missing").take());
    if (found->value == implied || squeezed(found->value) == squeezed(implied)) return;
    damaged(found->key, output()("the rest of the file implies '", implied.substr(0, 200), "'").take());
  }

 private:
  struct missing_section {};

  static std::string squeezed(std::string_view text) {
    std::string kept(text);
    std::erase_if(kept, [](char c) { return c == ' ' || (c >= '\t' && c <= '\r'); });
    return kept;
  }

  void damaged(std::string_view place, std::string detail) {
    draft_.report(rule::bad_normalised_partition, place, std::move(detail));
  }

  const ini_file& file_;
  draft& draft_;
  std::string_view end_;
  std::vector<std::size_t> keys_seen_;
  const ini_file::section* current_ = nullptr;
};

}  // namespace psi::detail
