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

double rosenbrock(const std::array<double, 6>& x) {
  double sum = 0;
  for (int i = 0; i < 5; ++i) sum += 100 * std::pow(x[i + 1] - x[i] * x[i], 2) + std::pow(1 - x[i], 2);
  return sum;
}

struct Valley {
  std::array<psi::intvar, 6> x{};
  static constexpr auto functions = psi::functions(psi::objective<"f(x)">(psi::black_box(rosenbrock)));
};

struct Office {
  psi::extvar x{-5, 5, 2};
  psi::data<psi::program> code;
  static constexpr auto functions = psi::functions(psi::objective<"f(code, x)">(psi::black_box(psi::run<1>)));
};

struct Offices {
  Office A, B;
  static constexpr auto links = psi::links<"A.x -- B.x">;
};

std::vector<nlohmann::json> lines_of(const fs::path& file) {
  std::vector<nlohmann::json> lines;
  std::ifstream in(file);
  for (std::string line; std::getline(in, line);) lines.push_back(nlohmann::json::parse(line));
  return lines;
}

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
  for (std::size_t size = 0; size + 2 < good.find('\n'); size += 37)
    require_refusal(good.substr(0, size), Teams{}, "cut short");
  require_refusal("[1, 2]", Teams{}, "no checkpoint");
  require_refusal(std::string(good).replace(good.find("\"version\":2"), 11, "\"version\":3"), Teams{},
                  "version 3");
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
  auto before = nlohmann::json::parse(content_of(stored))["evaluations"]["A.analyse"];
  const std::vector<nlohmann::json> after = lines_of(folder.path / "run.json");
  REQUIRE(before.size() == 3);
  for (auto call : before) {
    call["function"] = "A.analyse";
    CHECK(std::ranges::count(after, call) == 1);
  }
}

TEST_CASE("the stored checkpoint of version 2 opens, keeps its lines, and gives its best point") {
  const psi::detail::scratch_folder folder;
  const fs::path stored = PSI_SOURCE_DIR "/tests/outside/stored/teams_2.jsonl";
  fs::copy(stored, folder.path / "run.json");
  const auto result = psi::solve(Teams{}, psi::all_in_one{}, keeping(folder.path / "run.json"));
  CHECK(result.design.A.x.value == Approx(2));
  CHECK_THAT(result.message, Contains("best point of the checkpoint"));
  CHECK_THAT(content_of(folder.path / "run.json"), Catch::StartsWith(content_of(stored)));
}

TEST_CASE("a file that is cut off within a call loses that call alone") {
  const psi::detail::scratch_folder folder;
  const fs::path file = folder.path / "run.json";
  psi::solve(Teams{}, psi::dsqp{}, keeping(file));
  const std::string good = content_of(file);
  std::ofstream(file) << good.substr(0, good.rfind("\"values\""));
  for (const int lost : {1, 0}) {
    calls = 0;
    CHECK(psi::solve(Teams{}, psi::dsqp{}, keeping(file)).converged());
    CHECK(calls == 2 + lost);
  }
}

TEST_CASE("another method goes on from the best point, but another start does not") {
  const psi::detail::scratch_folder folder;
  const fs::path file = folder.path / "run.json";
  const auto fresh = psi::solve(Valley{}, psi::dsqp{});
  psi::watch most = keeping(file);
  most.max_evaluations = psi::solve(Valley{}, psi::all_in_one{}).costs[0].calls * 3 / 4;
  REQUIRE(psi::solve(Valley{}, psi::all_in_one{}, most).status == psi::status::stopped);
  for (const bool again : {false, true}) {
    const auto resumed = psi::solve(Valley{}, psi::dsqp{}, keeping(file));
    CHECK(resumed.converged());
    CHECK(resumed.objective < 1e-6);
    CHECK(resumed.costs[0].calls <= (again ? 0 : fresh.costs[0].calls / 2));
  }
  Valley moved;
  moved.x[0].value = 0.5;
  CHECK_THAT(psi::solve(moved, psi::dsqp{}, keeping(file)).message, !Contains("checkpoint"));
}

TEST_CASE("a limit acts at the next call under every method, and leaves a better point than the start") {
  for (const psi::any_method& method : std::vector<psi::any_method>{
           psi::alc{}, psi::aladin{}, psi::dsqp{}, psi::all_in_one{}, psi::faipa{}, psi::interior_point{}}) {
    const auto result = psi::solve(Valley{}, method, {.max_evaluations = 100});
    INFO(result);
    CHECK(result.status == psi::status::stopped);
    CHECK(result.costs[0].calls <= 101);
    CHECK(result.objective < 5);
    std::array<double, 6> x{};
    for (int i = 0; i < 6; ++i) x[i] = result.design.x[i].value;
    CHECK(result.objective == rosenbrock(x));
  }
}

TEST_CASE("a run of programs that is killed at random moments repeats only the calls that were not written") {
  support::random_numbers random(1);
  for (const psi::any_method& method :
       std::vector<psi::any_method>{psi::dsqp{}, psi::alc{}, psi::all_in_one{}}) {
    const psi::detail::scratch_folder folder;
    const fs::path file = folder.path / "run.json";
    const fs::path log = folder.path / "log";
    const auto code = [&](int wish) {
      return psi::program{{"awk", "-v", "wish=" + std::to_string(wish), "-v", "file=" + log.string(),
                           R"({ print wish, $1 >> file; printf "%.17g\n", ($1 - wish) ^ 2 + exp($1) })"}};
    };
    const Offices design{{.code = {code(1)}}, {.code = {code(2)}}};
    int kills = 0;
    for (int status = 1; status != 0; kills += status == 0 ? 0 : 1) {
      const pid_t child = fork();
      if (child == 0) std::_Exit(psi::solve(design, method, keeping(file)).converged() ? 0 : 1);
      if (kills < 4) {
        std::this_thread::sleep_for(std::chrono::duration<double>(random.uniform(0.005, 0.05)));
        kill(child, SIGKILL);
      }
      waitpid(child, &status, 0);
      REQUIRE((status == 0 || WIFSIGNALED(status)));
    }
    const auto made = std::ranges::count(content_of(log), '\n');
    const auto result = psi::solve(design, method, keeping(file));
    CHECK(result.design.A.x.value == Approx(0.594205).epsilon(1e-5));  // 2 x + exp(x) = 3
    CHECK(result.costs[0].calls + result.costs[1].calls == 0);
    // Each kill loses the call that was running, and each new run confirms both functions.
    const auto unbroken = psi::solve(design, method);
    CHECK(made <= unbroken.costs[0].calls + unbroken.costs[1].calls + 3 * kills);
    CHECK(kills > 0);
  }
}

TEST_CASE("a result as JSON") {
  const auto result = psi::solve(Teams{});
  const auto json = nlohmann::json::parse(psi::to_json(result));
  CHECK(json["status"] == "converged");
  CHECK(json["objective"].get<double>() == Approx(8));
  CHECK(json["links"][0]["name"] == "A.x -- B.x");
  CHECK(json["history"].size() == result.history.size());
}
