// psic, the Ψ compiler. Under the names check-psi and np2ml it is `psic ini` and `psic matlab`.

#include <array>
#include <exception>
#include <filesystem>
#include <iostream>
#include <stdexcept>
#include <string>
#include <string_view>

#include <CLI/CLI.hpp>

#include <psi/formats.hpp>

#include "files.hpp"

namespace {

struct request {
  std::string command, file, out = "-";
  bool csv = false;
};

constexpr std::array<std::array<const char*, 2>, 7> commands{{
    {"check", "Only report errors and warnings"},
    {"ini", "Write the normalised partition"},
    {"matlab", "Write the ALC toolbox's input file"},
    {"fdt", "Write the functional dependence table"},
    {"dot", "Write a Graphviz picture"},
    {"cpp", "Write the partition in C++, ready for bodies"},
    {"psi", "Write tidy Ψ text, without comments"},
}};

void add_arguments(CLI::App& command, const std::string& name, request& asked) {
  command.add_option("FILE", asked.file, "Ψ text or a normalised partition; - is standard input")->required();
  if (name != "check") command.add_option("OUT", asked.out, "Where to write; standard output if absent");
  if (name == "fdt") command.add_flag("--csv", asked.csv, "Write CSV, as when OUT ends in .csv");
  command.callback([&asked, name] { asked.command = name; });
}

std::string generate(const psi::structure& partition, const request& asked) {
  const std::filesystem::path out(asked.out);
  if (asked.command == "ini") return psi::to_ini(partition);
  if (asked.command == "dot") return psi::to_dot(partition);
  if (asked.command == "cpp") return psi::to_cpp(partition);
  if (asked.command == "psi") return psi::to_psi(partition);
  if (asked.command == "fdt") {
    return psi::to_fdt(partition, asked.csv || out.extension() == ".csv" ? psi::table_style::csv
                                                                         : psi::table_style::aligned);
  }
  const std::string name = asked.out == "-" ? "" : out.stem().string();
  if (!name.empty() && psi::matlab_identifier(name) != name) {
    std::cerr << "psic: warning: Matlab cannot call a function named '" << name << "'; rename the file to "
              << psi::matlab_identifier(name) << ".m\n";
  }
  return psi::to_matlab(partition, name);
}

int run(const request& asked) {
  std::error_code absent;
  if (asked.file != "-" && asked.out != "-" && std::filesystem::equivalent(asked.file, asked.out, absent)) {
    throw std::runtime_error("'" + asked.out +
                             "' is the input too; writing to it would lose the source and its comments");
  }
  const psi::reading read = psi::read_partition(psic::read_file(asked.file, psi::most_file_bytes),
                                                asked.file == "-" ? "<stdin>" : asked.file);
  for (const psi::diagnostic& each : read.diagnostics) std::cerr << each;
  if (!read.structure) return 1;
  if (asked.command != "check") psic::write_file(asked.out, generate(*read.structure, asked));
  return 0;
}

}  // namespace

int main(int argc, char** argv) try {
  const std::string program = std::filesystem::path(argc > 0 ? argv[0] : "psic").stem().string();
  CLI::App app("Checks a partition in the Ψ language and translates it.", program);
  app.set_version_flag("--version", "psic " PSI_VERSION);
  app.footer(
      "The exit code is 0 on success, 1 if a file is wrong or cannot be read or written, and 2 for wrong "
      "usage.");
  request asked;
  if (program == "check-psi" || program == "np2ml") {
    add_arguments(app, program == "np2ml" ? "matlab" : "ini", asked);
  } else {
    for (const auto& [name, description] : commands)
      add_arguments(*app.add_subcommand(name, description), name, asked);
    app.require_subcommand(0, 1);
  }
  try {
    app.parse(argc, argv);
    if (asked.command.empty()) throw CLI::RequiredError("A command");
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  }
  return run(asked);
} catch (const std::exception& error) {
  const std::string_view what = error.what();
  std::cerr << "psic: error: " << what.substr(what.starts_with("psi: ") ? 5 : 0) << '\n';
  return 1;
}
