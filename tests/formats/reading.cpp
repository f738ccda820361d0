#include <regex>

#include "fixtures/sketch.hpp"
#include "fixtures/texts.hpp"

using namespace support;
using Catch::Contains;

namespace {

/// Such as "3:7 E020, 4:1 W001".
std::string places_of(const std::string& text) {
  std::string places;
  for (const auto& each : psi::read_partition(text).diagnostics) {
    places += (places.empty() ? "" : ", ") + std::to_string(each.line) + ":" + std::to_string(each.column) +
              " " + each.code;
  }
  return places;
}

std::string as_utf16(const std::string& text, bool big_endian) {
  std::string bytes;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const bool greek = (text[at] & 0x80) != 0;
    const int code = greek ? (text[at] & 0x1F) << 6 | (text[at + 1] & 0x3F) : text[at];
    at += greek ? 1 : 0;
    bytes +=
        {static_cast<char>(big_endian ? code >> 8 : code), static_cast<char>(big_endian ? code : code >> 8)};
  }
  return bytes;
}

/// Systems of systems with all kinds of statement, and names that are keywords or Greek.
std::string random_partition(random_numbers& random) {
  const std::vector<std::string> names{"x", "link", "ω", "comp", "sub", "y_1", "Kα", "extvar"};
  std::vector<std::vector<std::string>> visible;
  std::ostringstream text;
  for (int k = 1 + random.below(3); k > 0; --k) {
    const int first = random.below(4);
    text << "comp D" << visible.size() << " = |[ extvar " << names[first] << " intvar t confunc g(t) extvar "
         << names[first + 1] << " objfunc f(t), f(" << names[first] << ")"
         << (random.below(2) == 0 ? " resfunc (t, " + names[first + 1] + ") = a(" + names[first] + ")" : "")
         << " ]|\n";
    visible.push_back({names[first], names[first + 1]});
  }
  for (int k = 1 + random.below(3); k > 0; --k) {
    std::vector<std::string> ends;
    text << "syst D" << visible.size() << " = [[";
    for (int sub = 0, subs = 2 + random.below(3); sub < subs; ++sub) {
      const int type = random.below(count(visible));
      text << " sub s" << sub << ": D" << type;
      ends.push_back("s" + std::to_string(sub) + "." + visible[type][random.below(2)]);
    }
    for (int end = 1; end < count(ends); ++end)
      text << " link " << ends[random.below(end)] << " -- " << ends[end];
    text << " alias up = " << ends.back() << ", again = " << ends.back()
         << " extvar r resfunc r = sum(again, " << ends[0] << ") objfunc F(r) ]]\n";
    visible.push_back({"up", random.below(2) == 0 ? "r" : "again"});
  }
  text << "topsyst D" << visible.size() - 1;
  return text.str();
}

}  // namespace

TEST_CASE("every partition of the two papers compiles without a word") {
  for (const char* name : {"geo1", "geo2c", "speed2", "portal", "problem3", "chassis", "chassis2"}) {
    CHECK(diagnostics_of(example_text(name)).empty());
  }
}

TEST_CASE("files stored in format 1 still open whole") {
  const auto stored = structure_from(contents_of("tests/formats/stored/format1.np"));
  CHECK_THAT(contents_of("tests/formats/stored/format1.psi"), Contains(psi::to_psi(stored)));
  CHECK(psi::to_ini(structure_from(contents_of("tests/formats/stored/format1.psi"))) == psi::to_ini(stored));
}

TEST_CASE("text to INI to text loses nothing") {
  for (int seed = 0; seed < 300; ++seed) {
    random_numbers random(seed);
    const std::string source = random_partition(random);
    INFO(source);
    const auto first = structure_from(source);
    const std::string tidy = psi::to_psi(structure_from(psi::to_ini(first)));
    CHECK(tidy == psi::to_psi(first));
    CHECK(psi::to_ini(structure_from(tidy)) == psi::to_ini(first));
    // The top system is the source's last definition, and each of its links must be there in some grouping.
    const std::string top = source.substr(source.rfind("\nsyst "));
    const std::regex link(R"(link (\S+) -- (\S+))");
    for (std::sregex_iterator each(top.begin(), top.end(), link), end; each != end; ++each) {
      CHECK_THAT(psi::to_ini(first),
                 Contains("statement = " + (*each)[1].str() + " -- " + (*each)[2].str() + "\n"));
    }
  }
}

TEST_CASE("files as people save them give the result of the clean one") {
  const std::string expected = psi::to_ini(structure_from(example_text("chassis2")));
  for (const std::string& clean : {example_text("chassis2"), expected}) {
    for (const std::string& saved :
         {replaced(clean, "\n", "\r\n"), replaced(clean, "\n", "\r"), "\xEF\xBB\xBF" + clean,
          "\xFF\xFE" + as_utf16(clean, false), "\xFE\xFF" + as_utf16(clean, true), as_utf16(clean, false),
          as_utf16(clean, true), replaced(clean, " ", "\t"), replaced(clean, " ", "\u00A0"),
          clean.substr(0, clean.size() - 1), "# caf\xE9 \x96 na\xEFve\n" + clean,
          replaced(clean, "topsyst", "topsys"), replaced(replaced(clean, "|[", "[["), "]|", "]]"),
          replaced(clean, "--", "\u2013"), replaced(clean, " -- ", "\u2014"),
          replaced(clean, "--", "\u2212\u2212"), replaced(clean, "\n", "  \n\n")}) {
      CHECK(psi::to_ini(structure_from(saved)) == expected);
    }
  }
}

TEST_CASE("what cannot be decoded is refused by its cause") {
  CHECK_THAT(diagnostics_of(replaced(example_text("geo1"), "z4", "z\xE1")),
             Contains("f.psi:5:20: error: E102") && Contains("UTF-8"));
  CHECK_THAT(diagnostics_of(replaced(example_text("geo1"), "--", "\u2194")), Contains("E101: '\u2194'"));
  CHECK_THAT(diagnostics_of("comp \x1B[31m"), Contains("E101") && !Contains("\x1B"));
}

TEST_CASE("a diagnostic has the place, the code, the line, a caret and a suggestion") {
  CHECK(diagnostics_of("comp P = |[ extvar ωs, width\n\tobjfunc f(ωs, widht) ]|\nsyst S = |[ sub A, B: P "
                       "link A.ωs -- B.ωs, A.width -- B.width ]| topsyst S") ==
        "f.psi:2:16: error: E020: 'widht': no variable has this name; declare it or correct the spelling; "
        "did you mean 'width'?\n"
        "  \tobjfunc f(ωs, widht) ]|\n"
        "  \t              ^~~~~\n");
}

TEST_CASE("all errors come in one pass, and none that only follows from another") {
  CHECK(places_of("comp P = |[ extvar x, x\n"
                  "  objfunc f(x y), g(z)\n"
                  "]|\n"
                  "comp Q = |[ extvar y,\n"
                  "  confunc g(y) ]|\n"
                  "syst S = |[ sub A: P, B: Q, C: R\n"
                  "  link A.x -- B.w, C.x -- D.x, A.x - B.y\n"
                  "topsyst T") ==
        "1:23 E015, 2:15 E001, 2:21 E020, 5:3 E100, 6:32 E110, 7:27 E021, 7:36 E002, 8:1 E100, 8:9 E110");
}

TEST_CASE("each rule for files has the example that the docs show") {
  const std::string docs = contents_of("docs/rules.md");
  const std::string prelude = "comp P = |[ extvar x ]|\nsyst S = |[ sub A, B: P link A.x -- B.x ]|\n";
  CHECK(places_of(prelude + "topsyst S").empty());
  const std::regex row(R"(\| ([EW]\d+) \|[^\n]*\| `([^`]*)` \|\n)");
  int rows = 0;
  for (std::sregex_iterator each(docs.begin(), docs.end(), row), end; each != end; ++each, ++rows) {
    const std::string example = (*each)[2];
    const auto read =
        psi::read_partition(example[0] == '[' ? replaced(example, " ⏎ ", "\n") : prelude + example);
    INFO(example);
    REQUIRE(!read.diagnostics.empty());
    CHECK(read.diagnostics[0].code == (*each)[1]);
    CHECK(read.structure.has_value() == ((*each)[1].str()[0] == 'W'));
  }
  CHECK(rows == 14);
}

TEST_CASE("an unlinked extvar is a warning in text") {
  const auto read =
      psi::read_partition("comp P = |[ extvar x ]| syst S = |[ sub A, B, C: P link A.x -- B.x ]| topsyst S");
  REQUIRE(read.diagnostics.size() == 1);
  CHECK((read.structure && !read.diagnostics[0].is_error && read.diagnostics[0].column == 47));
  CHECK_THAT(read.diagnostics[0].message, Contains("'C.x'"));
}

TEST_CASE("a short file that expands beyond the limits is refused unexpanded") {
  const auto tower = [](int levels, const char* subs) {
    std::ostringstream text;
    text << "comp L0 = |[ intvar x objfunc f(x) ]|\n";
    for (int k = 1; k <= levels; ++k)
      text << "syst L" << k << " = |[ sub " << subs << ": L" << k - 1 << " ]|\n";
    text << "topsyst L" << levels;
    return text.str();
  };
  CHECK(psi::read_partition(tower(10, "a, b")).structure);
  CHECK_THAT(diagnostics_of(tower(70, "a, b")), Contains("E105") && Contains("2,000,000 instances"));
  CHECK_THAT(diagnostics_of(tower(50'000, "a, b")), Contains("100 deep"));
  CHECK_THAT(diagnostics_of(replaced(tower(2, "a, b"), "L1", std::string(300, 'L'))), Contains("255 bytes"));
  CHECK_THROWS_AS(psi::to_matlab(structure_from(tower(15, "a, b"))), std::length_error);
  CHECK_THROWS_AS(psi::to_fdt(structure_from(tower(15, "a, b"))), std::length_error);
}

TEST_CASE("a normalised partition that is cut short or contradicts itself is refused") {
  const std::string ini = psi::to_ini(structure_from(example_text("chassis2")));
  for (std::size_t kept = 1; kept + 1 < ini.size(); kept += 37)
    CHECK_FALSE(psi::read_partition(ini.substr(0, kept)).structure);
  CHECK_THAT(diagnostics_of(replaced(ini, "path = Chassis2.Sr.Sp\n", "path = Chassis2.Sr.S\n")),
             Contains("implies 'Chassis2.Sr.Sp'"));
  CHECK_THAT(diagnostics_of(ini + "[var_999]\nname = lost\n"),
             Contains("'var_999'") && Contains("nothing refers"));
  const auto with_format = [&](const char* value) {
    return std::string(ini).replace(ini.find("format = 1") + 9, 1, value);
  };
  CHECK(psi::to_ini(structure_from(with_format("\"1\""))) == ini);
  CHECK_THAT(diagnostics_of(with_format("1.0")), Contains("a whole number") && !Contains("later release"));
  CHECK_THAT(diagnostics_of(ini + "colour = red\n"), Contains("a key that the format does not"));
}
