#include <poll.h>
#include <sys/stat.h>
#include <catch2/catch.hpp>

#include <psi/program.hpp>

using Catch::Contains;

namespace {

struct Driven {
  psi::intvar x{-10, 10, 1};
  psi::data<psi::program> code;
  static constexpr auto functions = psi::functions(psi::objective<"f(code, x)">(psi::black_box(psi::run<1>)));
};

psi::program script(const std::string& text, double seconds = 20, int retries = 0) {
  return {{"sh", "-c", text}, seconds, retries};
}

std::string failure_of(const psi::program& code) {
  const auto result = psi::solve(Driven{.code = {code}});
  CHECK(result.status == psi::status::undefined);
  return result.message;
}

std::string output_of(const psi::program& code) {
  return code.run("", [](const std::string& output) { return output; });
}

}  // namespace

TEST_CASE("a program is optimised through its standard streams") {
  const auto result = psi::solve(Driven{.code = {{{"awk", R"({ printf "%.17g\n", ($1 - 3) ^ 2 + 1 })"}}}});
  CHECK(result.converged());
  CHECK(result.design.x.value == Approx(3));
}

TEST_CASE("a child that crashes, fails, is missing or prints rubbish is named in the message") {
  CHECK_THAT(failure_of(script("kill -SEGV $$")), Contains("f could not be evaluated: sh died of signal 11"));
  CHECK_THAT(failure_of(script("seq 100000 >&2; echo no licence >&2; exit 7")),
             Contains("exit code 7") && Contains("100000 no licence"));
  CHECK_THAT(failure_of({{"./no-such-program"}}), Contains("could not be started"));
  for (const char* rubbish : {"echo 1.5kg", "echo 1 2", "echo nan", "true", R"(printf '\377\033[0m')"})
    CHECK_THAT(failure_of(script(rubbish)), Contains("and not 1 finite number") && !Contains("\x1b"));
  CHECK_THROWS_WITH(psi::solve(Driven{}), Contains("command is empty"));
}

TEST_CASE("a child that hangs is ended, with its own children") {
  const psi::detail::scratch_folder folder;
  const std::string mark = (folder.path / "survived").string();
  CHECK_THAT(failure_of(script("(sleep 0.5; touch " + mark + ") & sleep 1000", 0.1)), Contains("time limit"));
  std::this_thread::sleep_for(std::chrono::seconds(1));
  CHECK_FALSE(std::filesystem::exists(mark));
}

TEST_CASE("each attempt has a folder of its own, and no shell reads the arguments") {
  const psi::detail::scratch_folder folder;
  const std::string mark = (folder.path / "tried").string();
  const std::string second = output_of(
      script("test -e left && exit 2; touch left; mkdir " + mark + " && exit 1; printf %s \"$PWD\"", 20, 1));
  CHECK_THAT(second, Contains("psi-"));
  CHECK_FALSE(std::filesystem::exists(second));
  CHECK(output_of({{"printf", "%s", "$HOME; * `id`"}}) == "$HOME; * `id`");
}

TEST_CASE("output is read as real codes print it") {
  const auto read = [](const char* text) { return psi::run<2>({{"printf", "%s", text}}); };
  CHECK(read(" 1.5D+03\r\n-2.5d-1\r\n") == std::array{1500.0, -0.25});
  CHECK(read("1.5E+00-2.5E+00") == std::array{1.5, -2.5});
  CHECK(read("+.5 1.0-100") == std::array{0.5, 1e-100});
  CHECK(read("\xEF\xBB\xBF"
             "1. 1e-999") == std::array{1.0, 0.0});
  for (const char* rubbish : {"1,5", "1.5 *******", "1 1e999", "1 2e", "1 2-3", "1 --2", "1 2.5.1"})
    CHECK_THROWS_WITH(read(rubbish), Contains(rubbish));
}

TEST_CASE("a program has three streams, the numbers of C, and the host's files by their relative names") {
  const int extra = open("/dev/null", O_WRONLY);
  REQUIRE(extra > 2);
  CHECK(output_of(script("test -e /dev/fd/" + std::to_string(extra) + " || printf closed")) == "closed");
  close(extra);
  setenv("LC_ALL", "de_DE.UTF-8", 1);
  CHECK(output_of(script("printf %s $LC_ALL,$LC_NUMERIC,$LANG")) == ",C,de_DE.UTF-8");
  unsetenv("LC_ALL");
  const psi::detail::scratch_folder folder;
  const auto before = std::filesystem::current_path();
  std::filesystem::current_path(folder.path);
  std::ofstream("model.sh") << "cat \"${1#--mesh=}\"";
  std::ofstream("mesh") << "found";
  CHECK(output_of({{"sh", "model.sh", "--mesh=mesh"}}) == "found");
  CHECK_THROWS_WITH(output_of(script("sh model.sh")), Contains("scratch folder"));
  std::filesystem::current_path(before);
}

TEST_CASE("exit codes are known when the host ignores SIGCHLD") {
  const auto before = std::signal(SIGCHLD, SIG_IGN);
  CHECK(output_of({{"printf", "%s", "$HOME; *"}}) == "$HOME; *");
  CHECK_THAT(failure_of(script("echo 1; exit 7")), Contains("exit code 7"));
  CHECK_THAT(failure_of(script("sleep 1000", 0.05)), Contains("time limit"));
  std::signal(SIGCHLD, before);
}

TEST_CASE("a program and its children end with their host") {
  for (const int signal : {SIGINT, SIGKILL}) {
    const psi::detail::scratch_folder folder;
    const std::string alive = (folder.path / "alive").string();
    REQUIRE(mkfifo(alive.c_str(), 0600) == 0);
    const pid_t host = fork();
    if (host == 0) {
      std::signal(SIGINT, SIG_DFL);
      output_of(script("exec 3>" + alive + "; sleep 30 & echo >&3; wait", 60));
      std::_Exit(0);
    }
    pollfd pipe{open(alive.c_str(), O_RDONLY), POLLIN, 0};
    char started = 0;
    REQUIRE(read(pipe.fd, &started, 1) == 1);
    kill(host, signal);
    waitpid(host, nullptr, 0);
    CHECK(poll(&pipe, 1, 10'000) == 1);
    close(pipe.fd);
  }
}
