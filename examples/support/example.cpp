#include "example.hpp"

#include <charconv>
#include <cstdlib>

#include <psi/report.hpp>

namespace {

[[noreturn]] void quit(const std::string& complaint) {
  (complaint.empty() ? std::cout : std::cerr)
      << complaint << "options: --report FILE.html  --progress\n"
      << "         --method automatic|alc|atc|dual_decomposition|aladin|dsqp|dsqp_exchange|all_in_one|faipa\n"
      << "         for co-design, --method decentralised|centralised|sequential|control_only\n";
  std::exit(complaint.empty() ? 0 : 2);
}

}  // namespace

arguments::arguments(int argc, char** argv, int most) {
  for (int k = 1; k < argc; ++k) {
    const std::string word = argv[k];
    if (word == "--help" || word == "-h") quit("");
    if (word == "--progress") {
      progress = true;
    } else if (word == "--method" || word == "--report") {
      if (++k == argc) quit(word + " needs a value.\n");
      (word == "--method" ? method : report) = argv[k];
    } else if (word.starts_with("--") || most-- == 0) {
      quit("This example does not take '" + word + "'.\n");
    } else {
      words_.push_back(word);
    }
  }
}

int arguments::count(int otherwise, int least) const {
  if (words_.empty()) return otherwise;
  const char* end = words_[0].data() + words_[0].size();
  int number = 0;
  if (std::from_chars(words_[0].data(), end, number).ptr != end || number < least || number > 10'000'000)
    quit("This example takes a whole number from " + std::to_string(least) + " to 10,000,000.\n");
  return number;
}

psi::outcome solve_by_name(const std::string& method, psi::detail::problem problem, double tolerance,
                           const psi::execution& where, const psi::watch& orders) {
  const auto solve = [&](auto options) {
    options.tolerance = tolerance;
    return psi::detail::with_executor(psi::detail::execution_of(options), [&](psi::detail::executor& exec) {
      return psi::detail::supervise(problem, exec, orders, psi::detail::work_of(options));
    });
  };
  if (method == "automatic") return solve(psi::automatic{.execution = where});
  if (method == "dsqp") return solve(psi::dsqp{.execution = where});
  if (method == "dsqp_exchange") return solve(psi::dsqp{.exchange = true, .execution = where});
  if (method == "alc") return solve(psi::alc{.execution = where});
  if (method == "atc") return solve(psi::atc{.execution = where});
  if (method == "aladin") return solve(psi::aladin{.execution = where});
  if (method == "dual_decomposition") return solve(psi::dual_decomposition{.execution = where});
  if (method == "all_in_one") return solve(psi::all_in_one{});
  if (method == "faipa") return solve(psi::faipa{});
  quit("There is no method named '" + method + "'.\n");
}

void save_report(const std::string& file, const psi::outcome& result, const psi::detail::partition& names,
                 const std::string& trajectories) {
  psi::detail::write_file(file, psi::detail::html_of(result, names, trajectories));
}
