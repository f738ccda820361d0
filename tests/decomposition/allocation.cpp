#include <variant>

#include <catch2/catch.hpp>

#include "fixtures/allocations.hpp"
#include "fixtures/catalogue.hpp"

using namespace support;

namespace {

/// Stands before each kernel, and notes the count of allocations at the first and the last evaluation.
struct watch {
  psi::detail::kernel call;
  const void* owner;
  long* first;
  long* last;

  static void kernel(const void* self, const double* inputs, double* values, double* partials) {
    const auto& it = *static_cast<const watch*>(self);
    *it.last = allocations();
    if (*it.first < 0) *it.first = *it.last;
    it.call(it.owner, inputs, values, partials);
  }
};

}  // namespace

TEST_CASE("a sweep allocates nothing") {
  if (allocations() == 0) {
    SUCCEED("allocations cannot be counted in this build");
    return;
  }
  using options = std::variant<psi::alc, psi::dual_decomposition, psi::all_in_one>;
  // No run gets as far as the Newton test, which does allocate.
  constexpr double never = 1e-300;
  constexpr int sweeps = 20;
  psi::alc toolbox = psi::alc::toolbox(psi::inner_loop::inexact);
  toolbox.tolerance = never;
  toolbox.max_sweeps = sweeps;
  const options chosen =
      GENERATE_COPY(as<options>{}, psi::alc{never, sweeps},
                    psi::alc{.tolerance = never, .max_sweeps = sweeps, .order = psi::sequence::random},
                    toolbox, psi::dual_decomposition{never, sweeps}, psi::all_in_one{never, 1});
  const bool exact = GENERATE(true, false);
  for (const entry& each : partitions()) {
    long first = -1;
    long last = -1;
    auto watched = each.problem;
    std::vector<watch> watches;
    watches.reserve(watched.blocks.size());
    for (auto& block : watched.blocks) {
      block.owner = &watches.emplace_back(watch{block.call, block.owner, &first, &last});
      block.call = watch::kernel;
      block.exact = exact;
    }
    const long before = allocations();
    const auto result = std::visit([&](const auto& method) { return solve(watched, method); }, chosen);
    INFO(each.name);
    CHECK(result.evaluations > 20);
    CHECK(first > before);
    CHECK(last == first);
  }
}
