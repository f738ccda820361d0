#include <catch2/catch.hpp>

#include "everything.hpp"

TEST_CASE("a second unit includes every header") { CHECK(psi::name_of(psi::status::stopped) == "stopped"); }
