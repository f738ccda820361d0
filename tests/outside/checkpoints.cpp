#include <fstream>
#include <sstream>

#include <sys/resource.h>
#include <catch2/catch.hpp>

#include <psi/json.hpp>
#include <psi/program.hpp>

#include "fixtures/catalogue.hpp"
#include "models/geometric.hpp"

using Catch::Contains;
namespace fs = std::filesystem;

namespace {

int calls = 0;

struct Team {
  psi::extvar x{0.1, 10, 1};
  psi::intvar y{};
  psi::param wish{};
  static constexpr auto functions =
      psi::functions(psi::response<"y = analyse(x, wish)">(
                         psi::black_box([](double x, double wish) { return ++calls, x * x - wish; })),
                     psi::objective<"f(y)">([](auto y) { return y * y; }));
};

struct Teams {
  Team A{.wish = {2}}, B{.wish = {6}};
  static constexpr auto links = psi::links<"A.x -- B.x">;
};

std::string content_of(const fs::path& file) {
  return (std::ostringstream() << std::ifstream(file).rdbuf()).str();
}

psi::watch keeping(const fs::path& file) {
  return {.checkpoint = psi::checkpoint(file, {.interval = 0, .worth = 1})};
}

/// Solves in a child whose files cannot outgrow a size. Returns its wait status.
int solve_with_room(const fs::path& file, rlim_t bytes, bool survives) {
  const pid_t child = fork();
  if (child == 0) {
    std::signal(SIGXFSZ, survives ? SIG_IGN : +[](int) { std::raise(SIGKILL); });
    const rlimit limit{bytes, bytes};
    setrlimit(RLIMIT_FSIZE, &limit);
    const auto result = psi::solve(Teams{}, psi::alc{}, keeping(file));
    std::_Exit(result.converged() && result.message.find("could not be written") != std::string::npos ? 0
                                                                                                      : 1);
  }
  int status = 0;
  waitpid(child, &status, 0);
  return status;
}

}  // namespace

TEST_CASE(
    "a run that is killed while it writes, or finds the disk full, resumes and ends where the unbroken one "
    "does") {
  const psi::detail::scratch_folder folder;
  calls = 0;
  const auto unbroken = psi::solve(Teams{}, psi::alc{}, keeping(folder.path / "whole.json"));
  const int all_calls = calls;
  REQUIRE(unbroken.design.A.x.value == Approx(2));
  for (const bool survives : {false, true}) {
    const fs::path file = folder.path / (survives ? "full.json" : "killed.json");
    const int status = solve_with_room(file, fs::file_size(folder.path / "whole.json") * 3 / 4, survives);
    CHECK((survives ? status == 0 : WIFSIGNALED(status)));
    CHECK(fs::exists(file.string() + ".partial") == !survives);
    calls = 0;
    const auto resumed = psi::solve(Teams{}, psi::alc{}, keeping(file));
    CHECK(calls < 0.6 * all_calls);
    CHECK(psi::to_csv(resumed) == psi::to_csv(unbroken));
    CHECK(psi::to_csv(resumed.history) == psi::to_csv(unbroken.history));
  }
}

TEST_CASE("every coordination method resumes exactly, from stored derivatives too") {
  const auto check = [](auto options) {
    const psi::detail::scratch_folder folder;
    const auto all = psi::checkpoint(folder.path / "run.json", {.worth = 0});
    const auto first =
        psi::solve(geometric::Geo7{}, options,
                   {.observer = [](const auto& now) { return now.sweep < 3; }, .checkpoint = all});
    CHECK(first.status == psi::status::stopped);
    const auto resumed = psi::solve(geometric::Geo7{}, options, {.checkpoint = all});
    const auto unbroken =
        psi::solve(geometric::Geo7{}, options,
                   {.checkpoint = psi::checkpoint(folder.path / "other.json", {.worth = 0})});
    CHECK(psi::to_csv(resumed) ==
          psi::to_csv(support::solve(psi::detail::problem_of(geometric::Geo7{}), options)));
    CHECK(resumed.costs[0].calls == unbroken.costs[0].calls - first.costs[0].calls);
  };
  check(psi::alc{});
  check(psi::atc{});
  check(psi::dual_decomposition{});
  check(psi::dsqp{});
}

TEST_CASE("a wrong file is refused by name, and left as it is") {
  const psi::detail::scratch_folder folder;
  const fs::path file = folder.path / "run.json";
  psi::solve(Teams{}, psi::alc{}, keeping(file));
  const std::string good = content_of(file);
  const auto require_refusal = [&](const std::string& text, const auto& design, const char* why) {
    std::ofstream(file) << text;
    CHECK_THROWS_WITH(psi::solve(design, psi::alc{}, keeping(file)),
                      Contains(file.string()) && Contains(why));
    CHECK(content_of(file) == text);
  };
  for (std::size_t size = 0; size + 2 < good.size(); size += 997)
    require_refusal(good.substr(0, size), Teams{}, "cut short");
  require_refusal("[1, 2]", Teams{}, "no checkpoint");
  require_refusal(std::string(good).replace(good.find("\"version\":1"), 11, "\"version\":2"), Teams{},
                  "version 2");
  require_refusal(good, geometric::Geo7{}, "another partition");
  require_refusal(good, Teams{.B = {.wish = {7}}}, "B.analyse no longer gives");
  CHECK_THROWS_WITH(psi::solve(Teams{}, psi::alc{}, keeping(folder.path / "no" / "run.json")),
                    Contains("cannot be written"));
  CHECK_THROWS_WITH(psi::solve(Teams{}, psi::alc{}, keeping(folder.path)), Contains("the checkpoint"));
}

TEST_CASE("a wrong option is refused before the checkpoint is touched") {
  const psi::detail::scratch_folder folder;
  const fs::path file = folder.path / "run.json";
  for (const bool exists : {false, true}) {
    if (exists) psi::solve(Teams{}, psi::alc{}, keeping(file));
    calls = 0;
    CHECK_THROWS_WITH(psi::solve(Teams{}, psi::alc{.tolerance = -1}, keeping(file)),
                      Contains("alc.tolerance"));
    CHECK_THROWS_WITH(psi::solve(Teams{}, psi::atc{.root = "C"}, keeping(file)), Contains("atc.root"));
    CHECK(calls == 0);
    CHECK(fs::exists(file) == exists);
  }
  psi::solve(Teams{}, psi::alc{}, keeping(file));
  CHECK(calls == 2);  // Each function is confirmed once, and nothing was lost.
}

TEST_CASE("the stored checkpoint of version 1 opens, and keeps all its evaluations") {
  const psi::detail::scratch_folder folder;
  const fs::path stored = PSI_SOURCE_DIR "/tests/outside/stored/teams_1.json";
  fs::copy(stored, folder.path / "run.json");
  CHECK(psi::solve(Teams{}, psi::alc{}, keeping(folder.path / "run.json")).design.A.x.value == Approx(2));
  const auto before = nlohmann::json::parse(content_of(stored))["evaluations"]["A.analyse"];
  const auto after = nlohmann::json::parse(content_of(folder.path / "run.json"))["evaluations"]["A.analyse"];
  REQUIRE(before.size() == 3);
  for (const auto& call : before) CHECK(std::count(after.begin(), after.end(), call) == 1);
}

TEST_CASE("a result as JSON") {
  const auto result = psi::solve(Teams{});
  const auto json = nlohmann::json::parse(psi::to_json(result));
  CHECK(json["status"] == "converged");
  CHECK(json["objective"].get<double>() == Approx(8));
  CHECK(json["links"][0]["name"] == "A.x -- B.x");
  CHECK(json["history"].size() == result.history.size());
}
