#include <iomanip>
#include <sstream>

#include <catch2/catch.hpp>

#include <psi/report/summary.hpp>

TEST_CASE("the summary gives the verdict, ten digits, and aligned names, whatever the stream's settings") {
  const psi::outcome result{.status = psi::status::sweep_limit,
                            .message = "Why.",
                            .objective = 2.5,
                            .sweeps = 12,
                            .evaluations = 30,
                            .residuals = {1e-3, 0, 0.25},
                            .variables = {{"A.ω", -1.5}, {"B.long", 2}},
                            .links = {{"A.ω -- B.long", -3.5, 4}}};
  std::ostringstream out;
  out << std::hex << std::setprecision(2) << result;
  CHECK(out.str() ==
        "status: sweep_limit\n  Why.\nobjective: 2.500000000\nsweeps: 12, evaluations: 30\n"
        "scaled residuals: links 1.0e-03, constraints 0.0e+00, optimality 2.5e-01\n"
        "variables:\n  A.ω     -1.5\n  B.long   2\n"
        "links:\n  A.ω -- B.long  gap -3.5e+00  multiplier  4\n");
}

TEST_CASE("the summary shows sizes and errors, and marks what is not determined") {
  psi::outcome result;
  result.variables = {{"a", 1.5, 0, 2, 2e-9, 1.5}, {"b", -20, -30, 0, HUGE_VAL, 20}, {"c", 0, 0, 1, NAN, 1}};
  std::ostringstream out;
  out << result;
  CHECK_THAT(out.str(), Catch::EndsWith("  a   1.5             size 1.5      error 2e-09\n"
                                        "  b  -20              size 20       not determined\n"
                                        "  c   0               size 1\n"));
}
