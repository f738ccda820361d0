#pragma once

/// The numeric assignments of a MATLAB script, such as `mpc.bus = [1 2; 3 4];` or `mpc.baseMVA = 100;`.

#include <algorithm>
#include <cctype>
#include <cstddef>
#include <limits>
#include <locale>
#include <map>
#include <set>
#include <sstream>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace matlab {

struct row {
  int line;
  std::vector<double> numbers{};
};
using table = std::vector<row>;

template <class... Parts>
[[noreturn]] void complain(const std::string& file, int line, const Parts&... parts) {
  std::ostringstream text;
  text << file << (line > 0 ? ":" + std::to_string(line) : "") << ": ";
  (text << ... << parts);
  throw std::invalid_argument(text.str());
}

class reader {
 public:
  reader(std::string_view text, std::string file) : rest_(text), file_(std::move(file)) {
    if (rest_.starts_with("\xEF\xBB\xBF")) rest_.remove_prefix(3);
    if (rest_.find('\0') != std::string_view::npos)
      complain(file_, 0, "this is no plain text; save it as UTF-8");
  }

  /// The wanted fields of any structure. Other statements are passed over, unless they would change one of
  /// those.
  std::map<std::string, table> fields(const std::set<std::string>& wanted) {
    std::map<std::string, table> found;
    for (bool starts_statement = true; advance();
         starts_statement = token_ == "\n" || token_ == ";" || token_ == ",") {
      const std::size_t dot = token_.find('.');
      const std::string field(dot == std::string_view::npos ? "" : token_.substr(dot + 1));
      if (!starts_statement || !wanted.contains(field)) continue;
      if (!advance() || token_ != "=")
        complain(file_, line_, "only a plain assignment to ", field, " can be read");
      found[field] = read_table(field);
    }
    return found;
  }

 private:
  static constexpr std::string_view marks = "[]{}(),;=\n", spaces = " \t\f\v", line_ends = "\r\n";

  void skip_line() { rest_.remove_prefix(std::min(rest_.size(), rest_.find_first_of(line_ends))); }

  bool take_line_end() {
    if (rest_.empty() || line_ends.find(rest_[0]) == std::string_view::npos) return false;
    rest_.remove_prefix(rest_.starts_with("\r\n") ? 2 : 1);
    ++next_line_;
    return true;
  }

  void skip_spaces() { rest_.remove_prefix(std::min(rest_.size(), rest_.find_first_not_of(spaces))); }

  bool is_alone(std::string_view mark) const {
    const std::string_view line = rest_.substr(0, rest_.find_first_of(line_ends));
    return line.starts_with(mark) && line.find_first_not_of(spaces, mark.size()) == std::string_view::npos;
  }

  /// To the end of a line, or from a line with only %{ to one with only %}.
  void skip_comment() {
    for (bool in_block = token_ == "\n" && is_alone("%{"); in_block && !rest_.empty();
         in_block = !is_alone("%}")) {
      skip_line();
      take_line_end();
      skip_spaces();
    }
    skip_line();
  }

  /// To the next mark, line end, quoted text or word. False at the end.
  bool advance() {
    for (skip_spaces(); rest_.starts_with('%') || rest_.starts_with('#') || rest_.starts_with("...");
         skip_spaces()) {
      const bool continues = rest_[0] == '.';
      skip_comment();
      if (continues) take_line_end();
    }
    line_ = next_line_;
    if (rest_.empty()) return false;
    if (take_line_end()) return token_ = "\n", true;
    std::size_t length = 1;
    if (rest_[0] == '\'' || rest_[0] == '"') {
      length = std::min(rest_.size(), rest_.find_first_of(std::string{rest_[0], '\r', '\n'}, 1));
      if (length < rest_.size() && rest_[length] == rest_[0]) ++length;
    } else if (marks.find(rest_[0]) == std::string_view::npos) {
      length = std::min(rest_.size(), rest_.find_first_of("[]{}(),;=\n\r \t\f\v%#"));
      length = std::min(length, rest_.substr(0, length).find("..."));
    }
    token_ = rest_.substr(0, length);
    rest_.remove_prefix(length);
    return true;
  }

  double number() {
    const bool negative = token_.starts_with('-');
    const std::string_view plain = token_.substr(negative || token_.starts_with('+') ? 1 : 0);
    if (plain == "Inf" || plain == "inf")
      return (negative ? -1 : 1) * std::numeric_limits<double>::infinity();
    if (plain == "NaN" || plain == "nan") return std::numeric_limits<double>::quiet_NaN();
    std::string text(token_);
    std::replace_if(text.begin(), text.end(), [](char c) { return c == 'd' || c == 'D'; }, 'e');
    digits_.clear();
    digits_.str(text);
    double value = 0;
    if (!(digits_ >> value) || !digits_.eof()) complain(file_, line_, "'", token_, "' is no number");
    return value;
  }

  table read_table(const std::string& field) {
    const int first_line = line_;
    if (!advance() || token_ == "\n") complain(file_, first_line, field, " has no value");
    table rows;
    if (token_ != "[") {
      rows.push_back({line_, {number()}});
    } else {
      for (bool in_row = false; token_ != "]";) {
        if (!advance() || (!in_row && token_.find('.') != std::string_view::npos &&
                           std::isalpha(static_cast<unsigned char>(token_[0])) != 0))
          complain(file_, first_line, "the table ", field, " has no closing bracket");
        if (token_ == "\n" || token_ == ";") in_row = false;
        if (token_ == "\n" || token_ == ";" || token_ == "," || token_ == "]") continue;
        if (!std::exchange(in_row, true)) rows.push_back({line_});
        rows.back().numbers.push_back(number());
      }
    }
    if (advance() && token_ != ";" && token_ != "\n" && token_ != ",")
      complain(file_, line_, "'", token_, "' follows the value of ", field,
               ", and only plain numbers can be read");
    return rows;
  }

  std::string_view rest_, token_ = "\n";
  std::string file_;
  int line_ = 1, next_line_ = 1;
  std::istringstream digits_ = [] {
    std::istringstream plain;
    plain.imbue(std::locale::classic());
    return plain;
  }();
};

}  // namespace matlab
