#include <clocale>
#include <fstream>
#include <sstream>
#include <thread>

#include <catch2/catch.hpp>

#include <psi/json.hpp>
#include <psi/program.hpp>
#include <psi/report.hpp>

#include "fixtures/catalogue.hpp"

using Catch::Contains;
using psi::detail::write_file;
namespace fs = std::filesystem;

namespace {

std::string content_of(const fs::path& file) {
  return (std::ostringstream() << std::ifstream(file).rdbuf()).str();
}

}  // namespace

TEST_CASE("a file keeps its links and its mode") {
  const psi::detail::scratch_folder folder;
  fs::create_directory(folder.path / "shared");
  fs::create_symlink("shared/run.html", folder.path / "link");
  write_file(folder.path / "link", "first");
  fs::permissions(folder.path / "link", fs::perms::owner_all);
  write_file(folder.path / "link", "second");
  CHECK(fs::is_symlink(folder.path / "link"));
  CHECK(content_of(folder.path / "shared/run.html") == "second");
  CHECK(fs::status(folder.path / "link").permissions() == fs::perms::owner_all);
  CHECK(std::distance(fs::directory_iterator(folder.path / "shared"), {}) == 1);
}

TEST_CASE("a file is whole while two write it") {
  const psi::detail::scratch_folder folder;
  const std::array pages{std::string(50'000, 'a'), std::string(30'000, 'b')};
  std::atomic<int> torn = 0;
  const auto keep_writing = [&](int own) {
    for (int k = 0; k < 50; ++k) {
      write_file(folder.path / "latest", pages[own]);
      torn += std::ranges::count(pages, content_of(folder.path / "latest")) == 1 ? 0 : 1;
    }
  };
  std::thread other(keep_writing, 1);
  keep_writing(0);
  other.join();
  CHECK(torn == 0);
}

TEST_CASE("a name stays text in a spreadsheet") {
  psi::outcome result;
  result.variables = {{"=cmd(\"a\", b)", 1}};
  CHECK_THAT(psi::to_csv(result), Contains(R"csv(variable,"'=cmd(""a"", b)",1,)csv"));
}

TEST_CASE("no output follows a locale with a decimal comma") {
  const psi::detail::scratch_folder folder;
  std::ofstream(folder.path / "source")
      << "LC_NUMERIC\ndecimal_point \",\"\nthousands_sep \"\"\ngrouping -1\nEND LC_NUMERIC\n";
  const std::string command = "cd " + folder.path.string() + " && localedef -c -i source ./comma 2>/dev/null";
  const auto everything = [] {
    const auto result = support::solve(support::partition_named("geo7").problem);
    return (std::ostringstream() << result).str() + psi::to_html(result) + psi::to_csv(result) +
           psi::to_json(result);
  };
  const std::string plain = everything();
  const int made = std::system(command.c_str());
  setenv("LOCPATH", folder.path.c_str(), 1);
  if (std::setlocale(LC_NUMERIC, "comma") == nullptr) {
    WARN("localedef made no locale, and ended with " << made);
  } else {
    const std::string found = everything();
    CHECK(std::to_string(0.5) == "0,500000");
    std::setlocale(LC_NUMERIC, "C");
    CHECK(found == plain);
  }
  unsetenv("LOCPATH");
}
