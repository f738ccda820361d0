#pragma once

/// Reads a MATPOWER case (Zimmerman, Murillo-Sánchez and Thomas 2011), version 2, as a grid at its flat
/// start.

#include <string>
#include <string_view>

#include "models/grid.hpp"

namespace matpower {

/// Throws std::invalid_argument, with the name and the line, at anything that it cannot use.
grid::Grid read(std::string_view text, const std::string& name);

grid::Grid read_file(const std::string& path);

}  // namespace matpower
