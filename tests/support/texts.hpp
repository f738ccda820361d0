#pragma once

#include <fstream>
#include <sstream>
#include <string>

#include <catch2/catch.hpp>

#include <psi/formats.hpp>

namespace support {

inline std::string contents_of(const std::string& path_in_project) {
  std::ifstream file(PSI_SOURCE_DIR "/" + path_in_project, std::ios::binary);
  REQUIRE(file);
  return (std::ostringstream() << file.rdbuf()).str();
}

inline std::string example_text(const std::string& name) {
  return contents_of("examples/partitions/" + name + ".psi");
}

inline std::string diagnostics_of(const std::string& text) {
  std::ostringstream out;
  for (const auto& each : psi::read_partition(text, "f.psi").diagnostics) out << each;
  return out.str();
}

inline psi::structure structure_from(const std::string& text) {
  const auto read = psi::read_partition(text);
  if (!read.structure) FAIL(text << '\n' << diagnostics_of(text));
  return *read.structure;
}

inline std::string replaced(std::string text, const std::string& from, const std::string& to) {
  for (auto at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size()))
    text.replace(at, from.size(), to);
  return text;
}

}  // namespace support
