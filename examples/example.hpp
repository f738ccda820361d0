#pragma once

/// What the examples' programs share: their arguments, and the solve.

#include <algorithm>
#include <exception>
#include <iostream>
#include <string>
#include <vector>

#include <psi/psi.hpp>

/// [--method NAME] [--report FILE] [--progress], and the example's own. Wrong ones end the program.
struct arguments {
  std::string method, report;
  bool progress = false;

  /// The example takes at most `most` words of its own.
  arguments(int argc, char** argv, int most = 0);

  std::string word(int k) const { return k < static_cast<int>(words_.size()) ? words_[k] : ""; }

  /// Whether this word was given. It is then no longer among the others.
  bool take(const std::string& word) { return std::erase(words_, word) > 0; }

  /// The first word, as a seed or a number of components or elements.
  int count(int otherwise, int least = 1) const;

  psi::watch watch() const { return {.observer = progress ? psi::show_progress(std::cerr) : nullptr}; }

 private:
  std::vector<std::string> words_;
};

/// Ends the program if there is none of this name.
psi::any_method method_named(const std::string& name, double tolerance, const psi::execution& where);

/// Unless the name of the file is empty.
void save_report(const psi::outcome& result, const std::string& file);

/// Solves a model, by default tightly enough for the ten digits that the summary prints, and returns the exit
/// code. An optimum also goes to `conclude`.
template <psi::model Design, psi::method Method = psi::alc>
[[gnu::cold]] int run_example(const Design& design, const arguments& given,
                              const Method& method = {.tolerance = 1e-10},
                              void (*conclude)(const psi::outcome&) = nullptr) {
  try {
    psi::execution where;
    if constexpr (requires { method.execution; }) where = method.execution;
    const psi::any_method chosen =
        given.method.empty() ? method : method_named(given.method, std::max(method.tolerance, 1e-8), where);
    const psi::outcome result = psi::solve(design, chosen, given.watch());
    std::cout << result;
    if (conclude != nullptr && result.converged()) conclude(result);
    save_report(result, given.report);
    return result.converged() ? 0 : 1;
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 2;
  }
}
