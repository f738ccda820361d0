// A beam whose analysis is a separate program, linked to a bay that charges for its height.

#include <psi/program.hpp>

#include "example.hpp"

struct Beam {
  psi::intvar width{0.1, 5, 2};
  psi::extvar_in<"dm"> height{0.1, 10, 2};
  psi::intvar stress{.upper = 1}, deflection{.upper = 1};
  psi::data<psi::program> code{{.command = {BEAM_CODE}, .max_seconds = 10, .retries = 1}};

  static constexpr auto functions = psi::functions(
      psi::objective<"mass(width, height)">([](auto width, auto height) { return width * height; }),
      psi::response<"(stress, deflection) = analyse(code, width, height)">(psi::black_box(psi::run<2>)));
};

struct Bay {
  psi::extvar_in<"dm"> height{0.1, 10, 2};
  static constexpr auto functions =
      psi::functions(psi::objective<"headroom(height)">([](auto height) { return 1.5 * height; }));
};

struct Floor {
  Beam beam;
  Bay bay;
  static constexpr auto links = psi::links<"beam.height -- bay.height">;
};

int main(int argc, char** argv) { return run_example(Floor{}, {argc, argv}, psi::alc{}); }
