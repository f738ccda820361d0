// The reader of examples/grid.cpp.

#include "support/matpower.hpp"

#include <string>

#include <catch2/catch.hpp>

#include <psi/psi.hpp>

using Catch::Contains;

namespace {

// A load of 100 MW behind a resistance of 0.01 per unit, at 1 per unit, draws a current of 1. So the plant
// makes 101 MW.
const std::string two_buses = R"(function mpc = two
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
  7 3 0 0 0 0 1 1 0 220 1 1.1 0.9;
  20 1 100 0 0 0 1 1 0 220 1 1 1;
  21 4 50 0 0 0 1 1 0 220 1 1.1 0.9;
];
mpc.gen = [
  7 0 0 Inf -Inf 1 100 1 200 0;
  20 0 0 10 -10 1 100 0 200 0;
];
mpc.gencost = [
  2 0 0 2 10 5;
  1 0 0 2 0 0 100 1;
];
mpc.branch = [
  7 20 0.01 0.05 0 0 0 0 0 0 1 -360 360;
  20 21 0.01 0.05 0 0 0 0 0 0 1 0 0;
];
)";

std::string with(const std::string& old_text, const std::string& new_text, std::string text = two_buses) {
  for (auto at = text.find(old_text); at != std::string::npos; at = text.find(old_text, at + new_text.size()))
    text.replace(at, old_text.size(), new_text);
  return text;
}

}  // namespace

TEST_CASE("a grid is read as people save it, and solved") {
  for (const std::string& text :
       {two_buses, with("\n", "\r\n"), with("\n", "\r"), with(" ", "\t"), with("0 0", "0, 0"), with(";", ""),
        "\xEF\xBB\xBF" + two_buses, with(";\n", "; % a ] comment\n"), with("0.9;", "0.9 42 43;"),
        with("220 1", "220 ... kV\n 1"), with("0.01", "1D-2"), with("\n];", "];"), with("mpc", "s"),
        two_buses + "mpc.bus_name = {\n'a; % [';\n};\nmpc.areas = [1 x];\n%{\nmpc.bus = 1;\n%}\n"}) {
    INFO(text);
    const auto result = psi::solve(matpower::read(text, "two.m"));
    CHECK(result.converged());
    CHECK(result.objective == Approx(10 * 101 + 5).epsilon(1e-6));
  }
}

TEST_CASE("what cannot be used is named with its line") {
  const auto complaint = [](const std::string& text) {
    try {
      matpower::read(text, "two.m");
    } catch (const std::invalid_argument& error) {
      return std::string(error.what());
    }
    return std::string("nothing");
  };
  CHECK_THAT(complaint(with("100 0 200", "100 1 200")), Contains("two.m:15: a piecewise-linear cost"));
  CHECK_THAT(complaint(with("\n", "\r\n", with("7 20 0.01", "7 22 0.01"))),
             Contains("two.m:18: there is no bus 22"));
  CHECK_THAT(complaint(with("2 0 0 2 10", "2 0 0 4 1 0 10")), Contains("two.m:14: a cost of degree 3"));
  CHECK_THAT(complaint(with("220 1 1 1;", "220 1 1;")), Contains("two.m:6: this row has 12 columns"));
  CHECK_THAT(complaint(with("20 1 100", "20 1 1OO")), Contains("two.m:6: '1OO' is no number"));
  CHECK_THAT(complaint(with("21 4", "20 4")), Contains("two.m:7: bus 20 is listed twice"));
  CHECK_THAT(complaint(with("0.01 0.05", "0 0")), Contains("two.m:18: this branch has no impedance"));
  CHECK_THAT(complaint(with("7 3", "7 2")), Contains("no bus is of type 3"));
  CHECK_THAT(complaint(two_buses + "mpc.bus(:, 3) = 0;"),
             Contains("two.m:21: only a plain assignment to bus"));
  CHECK_THAT(complaint(two_buses.substr(0, two_buses.size() - 4)),
             Contains("two.m:17: the table branch has no closing bracket"));
  CHECK_THAT(complaint(""), Contains("mpc.baseMVA is missing"));
}
