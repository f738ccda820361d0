// The sweeps and evaluations that each method takes on each example with its defaults, as a Markdown table.

#include <cstdio>

#include <psi/psi.hpp>

#include "models/geometric_hierarchy.hpp"
#include "models/portal_frame.hpp"
#include "models/sellar.hpp"
#include "models/speed_reducer.hpp"
#include "models/three_beam.hpp"

namespace {

void print_cell(const psi::outcome& result) {
  if (result.converged()) {
    std::printf(" %d / %ld |", result.sweeps, static_cast<long>(result.evaluations));
  } else {
    std::printf(" fails |");
  }
}

template <bool Tree = true, class Design>
void print_row(const char* name, const Design& design) {
  std::printf("| `%s` |", name);
  print_cell(psi::solve(design, psi::alc{}));
  if constexpr (Tree) {
    print_cell(psi::solve(design, psi::atc{}));
  } else {
    std::printf(" no tree |");
  }
  print_cell(psi::solve(design, psi::dsqp{}));
  print_cell(psi::solve(design, psi::aladin{}));
  print_cell(psi::solve(design, psi::dual_decomposition{}));
  print_cell(psi::solve(design, psi::all_in_one{}));
  std::printf("\n");
}

}  // namespace

int main() {
  std::printf(
      "| Example | `alc` | `atc` | `dsqp` | `aladin` | `dual_decomposition` | `all_in_one` "
      "|\n|---|---|---|---|---|---|---|\n");
  print_row("geo7", geometric::Geo7{});
  print_row<false>("geo14", geometric::Geo2c{});
  print_row("geo14_five", geometric::FiveElements{});
  print_row("geo14_attainable", geometric::attainable());
  print_row("speed_reducer", speed_reducer::SpeedReducer{});
  print_row("three_beam", three_beam::ThreeBeam{});
  print_row("sellar", sellar::Sellar{});
  print_row("portal_frame", portal_frame::Portal{});
}
