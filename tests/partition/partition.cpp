#include <catch2/catch.hpp>

#include <psi/dsl/bind.hpp>

#include "models/chassis.hpp"

using namespace psi::detail;

TEST_CASE("both chassis partitions normalise to the paper's problem") {
  for (const auto& each : {partition_of(chassis::Chassis{}), partition_of(chassis::Chassis2{})}) {
    // Problem 4 of the paper has 29 variables and 12 functions; its figure 7 has 18 links.
    CHECK(each->functions.size() == 12);
    CHECK(each->links.size() == 18);
    CHECK(each->variables.size() == 29 + 18);
  }
}

TEST_CASE("an alias leads to the variable below") {
  const partition& chassis = *partition_of(chassis::Chassis2{});
  const auto link = std::find_if(chassis.links.begin(), chassis.links.end(),
                                 [&](const auto& each) { return chassis.path(each) == "V.Ksr -- Sr.Ks"; });
  REQUIRE(link != chassis.links.end());
  CHECK(chassis.path(chassis.variables[link->second]) == "Sr.S.Ks");
  CHECK(chassis.path(chassis.links.back()) == "Sr.S.KB -- Sr.Sp.KB");
  CHECK(chassis.path(chassis.variables[6]) == "V.Cαf");
}

TEST_CASE("the rules also run at run time, and find every fault") {
  specification source = describe<chassis::SuspSpring>();
  scanner in("S.Zs -- Sp.D, S.KL -- Spring.KL");
  REQUIRE(parse_list(in, [&] { return parse_link(in, source.definitions[source.top].links); }));
  std::vector<fault> faults;
  definition_check(source, scopes_of(source), source.top, faults).run();
  REQUIRE(faults.size() == 3);
  CHECK((faults[0].broken == rule::link_to_internal_variable && faults[0].subject == "Zs"));
  CHECK((faults[1].broken == rule::link_to_internal_variable && faults[1].subject == "D"));
  CHECK((faults[2].broken == rule::unknown_sub_component && faults[2].statement == "S.KL -- Spring.KL"));
}

TEST_CASE("a signature parses in all its forms, and nothing else does") {
  const auto parses = [](std::string_view text) {
    scanner in(text);
    function_declaration function;
    return parse_signature(in, function) && in.at_end();
  };
  for (const char* text : {"f(x)", " f ( x ,y )\n", "r=a(x)", "(r) = a(A .x)", "(r, s) = a_1(ω, B.y)"})
    CHECK(parses(text));
  for (const char* text :
       {"", "f", "f()", "f(x", "f(x,)", "f(1x)", "f(x))", "r, s = a(x)", "() = a(x)", "= a(x)", "f(A.)"}) {
    INFO(text);
    CHECK_FALSE(parses(text));
  }
}

TEST_CASE("Greek letters are spelled out for the compiler's messages") {
  std::string spelled;
  spell_in_ascii("Cαf -- Δω é", [&](char c) { spelled += c; });
  CHECK(spelled == "C{alpha}f -- {Delta}{omega} é");
}
