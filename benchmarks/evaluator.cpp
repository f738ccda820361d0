// The three constraints of one geo14 component with their Jacobian: the evaluator, the same bodies called by
// hand on the same dual numbers, and gradients derived by hand. Each is behind one indirect call.

#include <array>
#include <cmath>

#include <psi/dsl/evaluator.hpp>

#include "comparison.hpp"
#include "geo14_by_hand.hpp"
#include "models/geometric.hpp"

namespace {

using psi::detail::autodiff::dual;

template <int N>
void store(const dual<N>& found, double& value, double* partials) {
  value = found.value;
  for (int i = 0; i < N; ++i) partials[i] = found.partials[i];
}

// The inputs are z3, z11, z8, z9, z10.
[[gnu::flatten]] void with_duals(const void* /*owner*/, const double* z, double* values, double* partials) {
  using three = dual<3>;
  using five = dual<5>;
  store(geometric::g3.body(three::input(z[2], 0), three::input(z[3], 1), three::input(z[1], 2)), values[0],
        partials);
  store(geometric::g4.body(three::input(z[2], 0), three::input(z[4], 1), three::input(z[1], 2)), values[1],
        partials + 3);
  store(geometric::h3.body(five::input(z[0], 0), five::input(z[2], 1), five::input(z[3], 2),
                           five::input(z[4], 3), five::input(z[1], 4)),
        values[2], partials + 6);
}

[[gnu::flatten]] void derived(const void* /*owner*/, const double* __restrict z, double* __restrict values,
                              double* __restrict partials) {
  values[0] = by_hand::ratio<1, 1>({z[2], z[3], z[1]}, partials);
  values[1] = by_hand::ratio<-1, 1>({z[2], z[4], z[1]}, partials + 3);
  std::array<double, 5> slope{};
  values[2] = by_hand::ratio<1, -1, -1, 1>({z[2], z[3], z[4], z[1], z[0]}, slope.data());
  for (int k = 0; k < 5; ++k) partials[6 + (k + 1) % 5] = slope[k];
}

struct evaluation {
  void (*kernel)(const void*, const double*, double*, double*);
  geometric::Second1 owner{};
  std::array<double, 5> z{2.3, 1.3, 0.9, 0.8, 0.7};
  std::array<double, 14> output{};

  void operator()() {
    benchmark::DoNotOptimize(*this);
    kernel(&owner, z.data(), output.data(), output.data() + 3);
  }
};

}  // namespace

int main(int argc, char** argv) {
  std::array contenders{evaluation{psi::detail::component_kernel<geometric::Second1>}, evaluation{with_duals},
                        evaluation{derived}};
  for (evaluation& each : contenders) {
    each();
    for (int k = 0; k < 14; ++k)
      verify(std::abs(each.output[k] - contenders[0].output[k]) < 1e-14, "the same Jacobian");
  }
  comparison times;
  times.add("evaluator", contenders[0]);
  times.add("bodies on duals by hand", contenders[1]);
  times.add("gradients derived by hand", contenders[2]);
  times.run(argc, argv);
  times.print_ratio("evaluator", "bodies on duals by hand");
  times.print_ratio("evaluator", "gradients derived by hand");
}
