#include "example.hpp"

#include <charconv>
#include <cstdlib>

#include <psi/report.hpp>

namespace {

[[noreturn]] void quit(const std::string& complaint) {
  (complaint.empty() ? std::cout : std::cerr)
      << complaint << "options: --report FILE.html  --progress\n"
      << "         --method automatic|alc|atc|dual_decomposition|aladin|dsqp|dsqp_exchange|all_in_one|\n"
      << "                  faipa|interior_point\n"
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

psi::any_method method_named(const std::string& name, double tolerance, const psi::execution& where) {
  if (name == "automatic") return psi::automatic{.tolerance = tolerance, .execution = where};
  if (name == "dsqp") return psi::dsqp{.tolerance = tolerance, .execution = where};
  if (name == "dsqp_exchange") return psi::dsqp{.tolerance = tolerance, .exchange = true, .execution = where};
  if (name == "alc") return psi::alc{.tolerance = tolerance, .execution = where};
  if (name == "atc") return psi::atc{.tolerance = tolerance, .execution = where};
  if (name == "aladin") return psi::aladin{.tolerance = tolerance, .execution = where};
  if (name == "dual_decomposition")
    return psi::dual_decomposition{.tolerance = tolerance, .execution = where};
  if (name == "all_in_one") return psi::all_in_one{.tolerance = tolerance};
  if (name == "interior_point") return psi::interior_point{.tolerance = tolerance, .execution = where};
  if (name == "faipa") return psi::faipa{.tolerance = tolerance};
  quit("There is no method named '" + name + "'.\n");
}

void save_report(const psi::outcome& result, const std::string& file) {
  if (!file.empty()) psi::write_report(result, file);
}
