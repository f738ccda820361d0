#pragma once

/// An external program as a body, on POSIX:
///
///   psi::data<psi::program> code{{.command = {"./beam", "--steel"}, .max_seconds = 60}};
///   psi::response<"(stress, sag) = beam(code, width, height)">(psi::black_box(psi::run<2>))

#include <algorithm>
#include <array>
#include <concepts>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <psi/execution/printed_numbers.hpp>
#include <psi/execution/process.hpp>
#include <psi/psi.hpp>

namespace psi {

namespace detail {

/// A list of strings that can be braced in a default member initialiser, where one of std::string crashes
/// g++ 12.
struct word_list : std::vector<std::string> {
  word_list() = default;
  word_list(std::initializer_list<std::string_view> words) : vector(words.begin(), words.end()) {}
  // NOLINTNEXTLINE(google-explicit-constructor)
  word_list(std::vector<std::string> words) : vector(std::move(words)) {}
};

inline std::string printable(std::string text) {
  std::ranges::replace_if(text, [](unsigned char c) { return c < ' ' || c > '~'; }, ' ');
  return text.erase(text.find_last_not_of(' ') + 1);
}

}  // namespace detail

struct program {
  detail::word_list command{};  ///< The program and its arguments. No shell sees them.
  double max_seconds = inf;     ///< For one attempt.
  int retries = 0;

  /// Runs it with this standard input, and returns read(its standard output). `read` can throw
  /// cannot_evaluate, and so does this when no attempt has succeeded.
  template <std::invocable<const std::string&> Read>
  auto run(std::string_view input, Read read) const {
    if (command.empty()) detail::refuse("program.command is empty");
    if (!(max_seconds > 0))
      detail::refuse("the time limit of ", command[0], " is ", max_seconds, "; it must be positive");
    for (int attempt = 0;; ++attempt) {
      const detail::scratch_folder folder;
      std::string trouble = detail::run_in(folder, command, input, max_seconds);
      try {
        if (trouble.empty()) return read(folder.tail("output", 1 << 26));
      } catch (const cannot_evaluate& error) {
        trouble = error.what();
      }
      if (attempt < retries) continue;
      const std::string errors = folder.tail("errors", 300);
      throw cannot_evaluate(detail::concatenate(
          command[0], " ", trouble,
          errors.empty() ? "" : "; its error output ends: ", detail::printable(errors),
          errors.find("such file") == std::string::npos && errors.find("not found") == std::string::npos
              ? ""
              : " (it runs in a scratch folder, so give a file as a word of the command, or by its absolute "
                "path)"));
    }
  }
};

namespace detail {

template <int Outputs>
struct number_program {
  std::array<double, Outputs> operator()(const program& code, const auto&... arguments) const {
    std::string input;
    (write(input, arguments), ...);
    return code.run(input, read);
  }

 private:
  static void write(std::string& input, double number) {
    input.append(detail::shortest(number)).append("\n");
  }

  template <std::size_t N>
  static void write(std::string& input, const std::array<double, N>& numbers) {
    for (const double each : numbers) write(input, each);
  }

  static std::array<double, Outputs> read(const std::string& output) {
    std::array<double, Outputs> numbers{};
    printed_numbers words(output);
    int found = 0;
    for (std::optional<double> next; found < Outputs && (next = words.next());) numbers[found++] = *next;
    if (found == Outputs && words.at_end()) return numbers;
    constexpr std::size_t most_quoted = 80;
    const bool shows_fault = words.at_end() || output.size() - words.rest().size() < most_quoted / 2;
    throw cannot_evaluate(concatenate(
        "printed \"", shows_fault ? "" : "... ",
        printable(
            std::string((shows_fault ? std::string_view(output) : words.rest()).substr(0, most_quoted))),
        "\" and not ", Outputs, Outputs == 1 ? " finite number" : " finite numbers"));
  }
};

}  // namespace detail

/// A body whose first argument is a program. That gets the others on its standard input, a number on each
/// line, and prints so many numbers.
template <int Outputs>
  requires(Outputs > 0)
inline constexpr detail::number_program<Outputs> run{};

}  // namespace psi
