// A program against the names that the examples need. It must keep compiling and passing.

#include <catch2/catch.hpp>

#include "everything.hpp"

namespace {

struct Bowl {
  psi::extvar x{-10, 10, 1};
  static constexpr auto functions =
      psi::functions(psi::objective<"f(x)">([](auto x) { return pow(x - 2, 2) + 3; }));
};

static_assert(psi::method<psi::any_method>);

}  // namespace

TEST_CASE("a method that is chosen at run time, and the report of a plain outcome") {
  for (const bool whole : {false, true}) {
    const psi::outcome found = psi::solve(Bowl{}, whole ? psi::any_method(psi::all_in_one{}) : psi::alc{});
    CHECK(found.objective == Approx(3));
    CHECK(found.method == (whole ? "all_in_one" : "alc"));
    CHECK_THAT(psi::to_html(found), Catch::Contains("converged"));
  }
  [[maybe_unused]] std::string (*const plot)(const psi::codesign_outcome&) = psi::to_svg;
  CHECK(psi::matlab_identifier("wing") == "wing");
  CHECK(psi::most_file_bytes >= 1 << 30);
}
