#pragma once

/// What the examples' programs share: their arguments, and the solve.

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

// These two are compiled once for all examples, which is why they take the library's own forms of a design.
psi::outcome solve_by_name(const std::string& method, psi::detail::problem problem, double tolerance,
                           const psi::execution& where, const psi::watch& orders);
void save_report(const std::string& file, const psi::outcome& result, const psi::detail::partition& names,
                 const std::string& trajectories = "");

/// Solves a model, by default tightly enough for the ten digits that the summary prints, and returns the exit
/// code. An optimum also goes to `conclude`.
template <psi::model Design, psi::method Method = psi::alc>
[[gnu::cold]] int run_example(const Design& design, const arguments& given,
                              const Method& method = {.tolerance = 1e-10},
                              void (*conclude)(const psi::outcome&) = nullptr) {
  try {
    const psi::outcome result = given.method.empty()
                                    ? psi::solve(design, method, given.watch())
                                    : solve_by_name(given.method, psi::detail::whole_problem_of(design),
                                                    std::max(method.tolerance, 1e-8),
                                                    psi::detail::execution_of(method), given.watch());
    std::cout << result;
    if (conclude != nullptr && result.converged()) conclude(result);
    if (!given.report.empty()) save_report(given.report, result, *psi::detail::partition_of(design));
    return result.converged() ? 0 : 1;
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 2;
  }
}
