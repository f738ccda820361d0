#pragma once

/// Faults in a file, as a compiler reports them.

#include <algorithm>
#include <array>
#include <cstddef>
#include <ostream>
#include <string>
#include <string_view>
#include <vector>

#include <psi/formats/draft.hpp>
#include <psi/formats/source_text.hpp>

namespace psi {

struct diagnostic {
  bool is_error = true;  ///< Otherwise it is a warning.
  std::string code{};    ///< Such as E031; docs/rules.md lists them.
  std::string file{};
  int line = 1, column = 1;  ///< The column counts characters.
  std::string message{};
  std::string excerpt{};  ///< The source line, and under it a caret.
};

inline std::ostream& operator<<(std::ostream& out, const diagnostic& found) {
  return out << found.file << ':' << std::to_string(found.line) << ':' << std::to_string(found.column)
             << (found.is_error ? ": error: " : ": warning: ") << found.code << ": " << found.message << '\n'
             << found.excerpt;
}

namespace detail {

/// Calls visit(offset, text) for each character, with U+FFFD for what a terminal should not be sent.
template <class Visit>
void for_each_printable(std::string_view text, Visit visit) {
  for (std::size_t at = 0; at < text.size();) {
    const auto [code, bytes] = first_character(text.substr(at));
    const bool control = (code < ' ' && code != '\t') || (code >= 0x7F && code < 0xA0) ||
                         (code >= 0x202A && code <= 0x202E) || (code >= 0x2066 && code <= 0x2069);
    visit(at, bytes == 0 || control ? "\xEF\xBF\xBD" : text.substr(at, bytes));
    at += std::max(bytes, 1);
  }
}

class diagnostic_writer {
 public:
  diagnostic_writer(const source_text& text, std::string_view file) : text_(text), file_(file) {}

  /// In the order of the file. Beyond the first thousand of each kind, the last says how many more there are.
  std::vector<diagnostic> operator()(std::vector<finding> findings) {
    constexpr int most = 1000;
    sort_by(findings, [&](const finding& each) { return offset(each.at); });
    std::vector<diagnostic> written;
    std::array<int, 2> seen{};
    for (const finding& each : findings) {
      if (++seen[is_warning(each.at.broken) ? 1 : 0] <= most) written.push_back(write(each));
    }
    const int more = std::max(0, seen[0] - most) + std::max(0, seen[1] - most);
    if (more > 0)
      written.back().message.append(" (and ").append(std::to_string(more)).append(" more diagnostics)");
    return written;
  }

 private:
  /// A forgotten link's variable is declared elsewhere, so it is shown at its sub-component.
  static std::string_view place(const fault& at) {
    return at.broken == rule::forgotten_link ? at.statement : at.subject;
  }

  std::size_t offset(const fault& at) const {
    const std::string_view view = place(at);
    if (!view.empty()) return view.data() - text_.code.data();
    const std::size_t from = view.data() == nullptr ? text_.code.size() : view.data() - text_.code.data();
    return from == text_.code.size() ? end_of_code_ : from;
  }

  std::string quoted(std::string_view view) const {
    std::string name;
    for_each_printable(std::string_view(text_.shown)
                           .substr(view.data() - text_.code.data(), std::min<std::size_t>(view.size(), 120)),
                       [&](std::size_t, std::string_view c) { name.append(c); });
    return name;
  }

  std::string message_of(const finding& each) const {
    const fault& at = each.at;
    std::string sentence(text_of(at.broken).sentence);
    // Text has neither the namespace nor a way to say that a variable is meant to be unlinked.
    if (at.broken == rule::forgotten_link) sentence.resize(sentence.find(';'));
    if (const std::size_t prefix = sentence.find("psi::"); prefix != std::string::npos)
      sentence.erase(prefix, 5);
    if (!each.detail.empty())
      sentence.append(each.detail.starts_with("did") ? "; " : ": ").append(each.detail);
    if (at.subject.empty()) return sentence;
    const std::string owner = at.broken == rule::forgotten_link ? quoted(at.statement).append(".") : "";
    return std::string("'").append(owner).append(quoted(at.subject)).append("': ").append(sentence);
  }

  diagnostic write(const finding& each) {
    const std::string_view shown = text_.shown;
    const std::size_t at = offset(each.at);
    for (; cursor_ < at; cursor_ += std::max(1, first_character(shown.substr(cursor_)).bytes)) {
      ++column_;
      if (shown[cursor_] != '\n') continue;
      ++line_;
      column_ = 1;
      line_start_ = cursor_ + 1;
    }
    std::size_t from = std::max(line_start_, at - std::min<std::size_t>(at, 100));
    while (from > line_start_ && (shown[from] & 0xC0) == 0x80) --from;
    const std::string_view window = shown.substr(from, at - from + 100);
    std::string line = "  ";
    std::string marks = "  ";
    for_each_printable(window.substr(0, window.find('\n', at - from)),
                       [&](std::size_t k, std::string_view c) {
                         line.append(c);
                         if (from + k < at) marks += c == "\t" ? '\t' : ' ';
                         if (from + k >= at && from + k < at + place(each.at).size())
                           marks += from + k == at ? '^' : '~';
                       });
    if (marks.find('^') == std::string::npos) marks += '^';
    return {!is_warning(each.at.broken),
            std::string(text_of(each.at.broken).code),
            std::string(file_),
            line_,
            column_,
            message_of(each),
            line.append("\n").append(marks).append("\n")};
  }

  const source_text& text_;
  std::string_view file_;
  std::size_t end_of_code_ = text_.code.find_last_not_of(" \t\n") + 1;
  std::size_t cursor_ = 0, line_start_ = 0;
  int line_ = 1, column_ = 1;
};

}  // namespace detail
}  // namespace psi
