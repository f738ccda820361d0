// The gain from many workers when the calls wait: one black box of 12 variables, and the business jet as four
// programs. With a discipline's number as its argument, this program is that discipline.

#include <chrono>
#include <cstdio>
#include <filesystem>
#include <iostream>
#include <thread>

#include <psi/program.hpp>
#include <psi/threads.hpp>

#include "models/business_jet.hpp"
#include "models/slow_codes.hpp"

namespace {

constexpr auto sleep_of_program = std::chrono::milliseconds(50);

template <std::size_t Inputs, class Body>
int serve(Body body) {
  std::array<double, Inputs> inputs{};
  for (double& each : inputs) std::cin >> each;
  std::this_thread::sleep_for(sleep_of_program);
  const auto outputs = std::apply(body, inputs);
  if constexpr (requires { outputs.size(); }) {
    for (const double each : outputs) std::printf("%.17g\n", each);
  } else {
    std::printf("%.17g\n", outputs);
  }
  return 0;
}

/// A discipline's signature and links, with its analysis in a program.
template <int Number, int Outputs>
constexpr auto as_program = psi::black_box([](auto... inputs) {
  return psi::run<Outputs>(
      {{std::filesystem::read_symlink("/proc/self/exe").string(), std::to_string(Number)}}, inputs...);
});

struct programs {
  static constexpr int calls_at_once = 16;
  static constexpr auto structure = as_program<0, 8>;
  static constexpr auto aerodynamics = as_program<1, 4>;
  static constexpr auto propulsion = as_program<2, 5>;
  static constexpr auto range = as_program<3, 1>;
};

template <class Design>
bool compare(const char* name, const Design& design, int workers) {
  const psi::outcome one = psi::solve(design, psi::dsqp{.execution = psi::threads{1}});
  const psi::outcome many = psi::solve(design, psi::dsqp{.execution = psi::threads{workers}});
  const bool same = psi::to_csv(one) == psi::to_csv(many);
  std::printf("%s: one worker %.2f s, %d workers %.2f s; ratio %.2f; objective %.9g, %s\n", name, one.seconds,
              workers, many.seconds, one.seconds / many.seconds, many.objective,
              same ? "the same bits" : "OTHER BITS");
  return same && many.converged();
}

}  // namespace

int main(int argc, char** argv) {
  switch (argc > 1 ? argv[1][0] : ' ') {
    case '0': return serve<8>(business_jet::structure);
    case '1': return serve<9>(business_jet::aerodynamics);
    case '2': return serve<4>(business_jet::propulsion);
    case '3': return serve<6>(business_jet::range);
    default: break;
  }
  const slow_codes::Aircraft<slow_codes::Wing<8>> aircraft;
  aircraft.wing.used.value->seconds = 0.01;
  const bool first = compare("one black box", aircraft, 8);
  return compare("the jet as programs", business_jet::JetOf<programs>{}, 16) && first ? 0 : 1;
}
