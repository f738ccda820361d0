#include <catch2/catch.hpp>

#include <psi/codesign.hpp>
#include <psi/formats.hpp>
#include <psi/json.hpp>
#include <psi/program.hpp>
#include <psi/report.hpp>

TEST_CASE("a second unit includes every header") { CHECK(psi::name_of(psi::status::stopped) == "stopped"); }
