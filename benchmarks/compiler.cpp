// Ψ text to a normalised partition, and back, for a chain of 10,000 and of 100,000 components.

#include <cstdio>
#include <string>

#include <psi/formats.hpp>

#include "comparison.hpp"

namespace {

std::string chain(int length) {
  psi::detail::output text;
  text(
      "comp Cell = |[ extvar left, right intvar x objfunc f(left, x) confunc g(left, right, x) ]|\nsyst "
      "Chain = |[\n");
  for (int k = 0; k < length; ++k)
    text("sub c", k, ": Cell link c", k, ".right -- c", (k + 1) % length, ".left\n");
  return text("]|\ntopsyst Chain\n").take();
}

}  // namespace

int main(int argc, char** argv) {
  comparison times;
  times.repetitions = 5;
  for (const int length : {10'000, 100'000}) {
    const std::string text = chain(length);
    const std::string ini = psi::to_ini(psi::read_partition(text).structure.value());
    verify(psi::read_partition(ini).structure.has_value(), "the normalised partition reads back");
    times.add("text to INI, " + std::to_string(length),
              [=] { benchmark::DoNotOptimize(psi::to_ini(*psi::read_partition(text).structure)); });
    times.add("reading INI, " + std::to_string(length),
              [=] { benchmark::DoNotOptimize(psi::read_partition(ini)); });
  }
  times.run(argc, argv);
  times.print_ratio("text to INI, 100000", "text to INI, 10000");
  times.print_ratio("reading INI, 100000", "reading INI, 10000");
}
