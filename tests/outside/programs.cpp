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
