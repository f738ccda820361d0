#pragma once

/// From the bytes of a file, Ψ text or a normalised partition, to a checked structure.

#include <algorithm>
#include <memory>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include <psi/formats/diagnostic.hpp>
#include <psi/formats/ini_reader.hpp>
#include <psi/formats/psi_reader.hpp>
#include <psi/formats/review.hpp>
#include <psi/formats/structure.hpp>

namespace psi {

struct reading {
  std::optional<psi::structure> structure{};  ///< Unset if any diagnostic is an error.
  std::vector<diagnostic> diagnostics{};
};

namespace detail {

inline bool has_errors(const draft& of) {
  return std::any_of(of.findings.begin(), of.findings.end(),
                     [](const finding& each) { return !is_warning(each.at.broken); });
}

inline std::optional<structure> read_checked(const std::shared_ptr<const source_text>& text, draft& found) {
  const std::string_view code = text->code;
  const std::string_view end = code.substr(code.size());
  std::optional<ini_file> file;
  if (text->is_normalised) {
    ini_reader(file.emplace(code, found), found).run(code);
    if (has_errors(found)) return std::nullopt;
  } else {
    psi_reader(code, found).run();
  }
  review(found).run(end);
  if (has_errors(found)) return std::nullopt;
  structure checked(found.source, text);
  if (file) ini_comparison(*file, found, end).run(detail_partition(checked));
  return has_errors(found) ? std::nullopt : std::optional(std::move(checked));
}

}  // namespace detail

/// The name is only for the diagnostics.
inline reading read_partition(std::string_view bytes, std::string_view file_name = "<input>") {
  const bool too_large = bytes.size() > detail::most_file_bytes;
  std::vector<detail::fault> unreadable;
  const auto text = std::make_shared<const detail::source_text>(too_large ? "" : bytes, unreadable);
  detail::draft found;
  if (too_large) found.report(detail::rule::beyond_limit, {}, "a file has at most 1 GiB");
  for (const detail::fault& each : unreadable) found.findings.push_back({each});
  // Names that cannot be read would only give false errors.
  reading result;
  if (found.findings.empty()) result.structure = detail::read_checked(text, found);
  result.diagnostics = detail::diagnostic_writer(*text, file_name)(std::move(found.findings));
  return result;
}

}  // namespace psi
