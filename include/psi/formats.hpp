#pragma once

/// Reads and writes partitions. Every output is available from a file and from a C++ type alike:
///
///   std::cout << psi::to_dot(psi::structure_of<Chassis>());
///
///   psi::reading read = psi::read_partition(text, "chassis.psi");
///   for (const psi::diagnostic& each : read.diagnostics) std::cerr << each;
///   if (read.structure) std::cout << psi::to_ini(*read.structure);

#include <memory>

#include <psi/dsl/instances.hpp>
#include <psi/formats/cpp.hpp>
#include <psi/formats/dot.hpp>
#include <psi/formats/fdt.hpp>
#include <psi/formats/ini_writer.hpp>
#include <psi/formats/matlab.hpp>
#include <psi/formats/psi_writer.hpp>
#include <psi/formats/read.hpp>
#include <psi/model.hpp>
#include <psi/partition/expansion.hpp>

namespace psi {

using detail::matlab_identifier;  ///< The name that to_matlab makes of a name.
using detail::most_file_bytes;    ///< Of a text that is read or written.

/// The functions need no bodies. A lone component is put in a system of its own. Element 3 of a vector m is
/// called m_3.
template <model Design>
structure structure_of(const Design& design = {}) {
  if constexpr (detail::passes<detail::first_fault<Design, false>>()) {
    const auto expanded = std::make_shared<detail::expansion>(
        detail::describe<Design>(), detail::extents_of(design), detail::element_style::identifiers);
    return {expanded->result, expanded};
  } else {
    return *read_partition("").structure;
  }
}

}  // namespace psi
