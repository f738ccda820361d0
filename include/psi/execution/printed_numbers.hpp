#pragma once

/// Reads numbers as C and Fortran print them, in any locale.

#include <algorithm>
#include <charconv>
#include <cmath>
#include <optional>
#include <string>
#include <string_view>

namespace psi::detail {

class printed_numbers {
 public:
  explicit printed_numbers(std::string_view text) : rest_(text) {
    if (rest_.starts_with("\xEF\xBB\xBF")) rest_.remove_prefix(3);
    skip(blanks);
  }

  bool at_end() const { return rest_.empty(); }

  /// From the word that `next` could not read, or would read next.
  std::string_view rest() const { return rest_; }

  /// Fortran's exponent can have a D or a Q, or no letter before three digits. Its fixed columns can leave no
  /// blank before a minus sign. Nothing if the next word is no finite number.
  std::optional<double> next() {
    const std::string_view word = rest_;
    std::string plain = take("+-", 1) == "-" ? "-" : "";
    plain += take("0123456789.");
    const bool has_letter = !take("eEdDqQ", 1).empty();
    const std::string_view before_exponent = rest_;
    const std::string_view sign = take("+-", 1);
    const std::string_view exponent = take(digits);
    const bool has_exponent = has_letter || (exponent.size() == 3 && plain.find('.') != std::string::npos &&
                                             !rest_.starts_with('.'));
    has_exponent ? void(plain.append("e").append(sign).append(exponent)) : void(rest_ = before_exponent);
    double number = 0;
    const auto [end, error] = std::from_chars(plain.data(), plain.data() + plain.size(), number);
    const bool underflows = error == std::errc::result_out_of_range && has_exponent && sign == "-";
    const bool is_followed = rest_.starts_with('-') && plain.find('.') != std::string::npos;
    if ((error == std::errc() || underflows) && end == plain.data() + plain.size() &&
        (at_end() || skip(blanks) || is_followed))
      return number;
    rest_ = word;
    return std::nullopt;
  }

 private:
  static constexpr std::string_view blanks = " \t\r\n\v\f", digits = "0123456789";

  std::string_view take(std::string_view allowed, std::size_t most = std::string_view::npos) {
    const std::string_view taken = rest_.substr(0, std::min(most, rest_.find_first_not_of(allowed)));
    rest_.remove_prefix(taken.size());
    return taken;
  }

  bool skip(std::string_view allowed) { return !take(allowed).empty(); }

  std::string_view rest_;
};

}  // namespace psi::detail
