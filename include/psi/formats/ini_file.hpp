#pragma once

/// The sections and keys of an INI file. A line that is indented further than its key goes on with that key's
/// value.

#include <algorithm>
#include <cstddef>
#include <span>
#include <string_view>
#include <unordered_map>
#include <vector>

#include <psi/formats/draft.hpp>

namespace psi::detail {

class ini_file {
 public:
  struct entry {
    std::string_view key, value;
  };
  struct section {
    std::string_view name;
    std::size_t first = 0, size = 0;
  };

  std::vector<section> sections;

  ini_file(std::string_view code, draft& faults) {
    for (std::size_t indent = 0; !code.empty();) {
      const std::string_view raw = code.substr(0, code.find('\n'));
      code.remove_prefix(std::min(raw.size() + 1, code.size()));
      const std::string_view line = trimmed(raw);
      if (line.empty()) continue;
      const auto depth = static_cast<std::size_t>(line.data() - raw.data());
      if (depth > indent && !sections.empty() && sections.back().size > 0 && line[0] != '[') {
        const char* start = entries_.back().value.data();
        entries_.back().value = trimmed({start, line.data() + line.size()});
        continue;
      }
      indent = depth;
      read_line(line, faults);
    }
  }

  const section* find(std::string_view name) const {
    const auto found = by_name_.find(name);
    return found == by_name_.end() ? nullptr : &sections[found->second];
  }

  std::span<const entry> entries(const section& of) const {
    return std::span(entries_).subspan(of.first, of.size);
  }

  const entry* find(const section& in, std::string_view key) const {
    const std::span<const entry> all = entries(in);
    const auto found =
        std::find_if(all.begin(), all.end(), [&](const entry& each) { return each.key == key; });
    return found == all.end() ? nullptr : &*found;
  }

 private:
  static std::string_view trimmed(std::string_view text) {
    text.remove_prefix(std::min(text.find_first_not_of(" \t\n\v\f"), text.size()));
    return text.substr(0, text.find_last_not_of(" \t\n\v\f") + 1);
  }

  /// Some libraries put quotes around every value that they write.
  static std::string_view unquoted(std::string_view value) {
    const bool is_quoted =
        value.size() >= 2 && (value[0] == '"' || value[0] == '\'') && value.back() == value[0];
    return is_quoted ? trimmed(value.substr(1, value.size() - 2)) : value;
  }

  void read_line(std::string_view line, draft& faults) {
    const std::size_t equals = line.find('=');
    if (line.front() == '[' && line.back() == ']' && line.size() > 2) {
      sections.push_back({trimmed(line.substr(1, line.size() - 2)), entries_.size()});
      if (!by_name_.emplace(sections.back().name, sections.size() - 1).second) {
        faults.report(rule::bad_normalised_partition, line, "this section is repeated");
      }
    } else if (equals == std::string_view::npos || sections.empty() || sections.back().size > 100) {
      faults.report(rule::bad_normalised_partition, line, "expected [section] or key = value");
    } else {
      const std::string_view key = trimmed(line.substr(0, equals));
      if (find(sections.back(), key) != nullptr)
        faults.report(rule::bad_normalised_partition, key, "this key is repeated");
      entries_.push_back({key, unquoted(trimmed(line.substr(equals + 1)))});
      ++sections.back().size;
    }
  }

  std::vector<entry> entries_;
  std::unordered_map<std::string_view, std::size_t> by_name_;
};

}  // namespace psi::detail
