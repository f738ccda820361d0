// geo14 from all ones, set-up included: psi in four components against NLopt's SLSQP on the undivided problem
// with gradients derived by hand. NLopt gets the tolerances at which it needs fewest evaluations to be within
// 1e-6 of the optimum.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <numeric>
#include <string>
#include <vector>

#include <psi/nlopt.hpp>

#include "comparison.hpp"
#include "geo14_by_hand.hpp"
#include "ipopt_peer.hpp"
#include "models/geometric.hpp"

namespace {

constexpr double accuracy = 1e-6;

double error(int number, double value) {
  const double best = by_hand::optimum[number - 1];
  return std::abs(value - best) / std::max(1.0, best);
}

double error_of(const psi::outcome& result) {
  double largest = 0;
  for (const psi::variable_result& x : result.variables) {
    largest = std::max(largest, error(std::stoi(x.name.substr(x.name.find('z') + 1)), x.value));
  }
  return largest;
}

struct slsqp_run {
  double step_tolerance, constraint_tolerance;
  double error = 0;
  int evaluations = 0;
};

slsqp_run slsqp(slsqp_run run) {
  nlopt_opt solver = nlopt_create(NLOPT_LD_SLSQP, 14);
  std::array<double, 14> z{};
  z.fill(1);
  std::array<double, 6> allowed{};
  allowed.fill(run.constraint_tolerance);
  nlopt_set_lower_bounds1(solver, 0.1);
  nlopt_set_upper_bounds1(solver, 10);
  nlopt_set_min_objective(
      solver,
      [](unsigned, const double* x, double* gradient, void*) { return by_hand::objective(x, gradient); },
      nullptr);
  nlopt_add_inequality_mconstraint(
      solver, 6,
      [](unsigned, double* g, unsigned, const double* x, double* jacobian, void*) {
        by_hand::inequalities(x, g, jacobian);
      },
      nullptr, allowed.data());
  nlopt_add_equality_mconstraint(
      solver, 4,
      [](unsigned, double* h, unsigned, const double* x, double* jacobian, void*) {
        by_hand::equalities(x, h, jacobian);
      },
      nullptr, allowed.data());
  nlopt_set_xtol_rel(solver, run.step_tolerance);
  nlopt_set_maxeval(solver, 1000);
  double objective = 0;
  nlopt_optimize(solver, z.data(), &objective);
  run.evaluations = nlopt_get_numevals(solver);
  nlopt_destroy(solver);
  for (int i = 0; i < 14; ++i) run.error = std::max(run.error, error(i + 1, z[i]));
  return run;
}

/// The same functions, as one term each.
ipopt_peer for_ipopt() {
  ipopt_peer peer;
  for (int i = 0; i < 14; ++i) peer.add_variable(0.1, 10, 1);
  for (int row = -1; row < 10; ++row) {
    if (row >= 0) peer.add_row(row >= 6);
    std::vector<int> all(14);
    std::iota(all.begin(), all.end(), 0);
    peer.add_term_with_slope(row, all, [row](const double* x, double* slope) {
      if (row < 0) return by_hand::objective(x, slope);
      std::array<double, 6> values{};
      std::array<double, 6 * 14> jacobian{};
      (row < 6 ? by_hand::inequalities : by_hand::equalities)(x, values.data(), jacobian.data());
      std::copy_n(jacobian.begin() + 14 * (row % 6), 14, slope);
      return values[row % 6];
    });
  }
  return peer;
}

template <class Method>
void add_method(comparison& times, const std::string& name, const Method& options = {}) {
  const auto result = psi::solve(geometric::Geo2c{}, options);
  std::printf("%s: error %.1e in %d sweeps\n", name.c_str(), error_of(result), result.sweeps);
  verify(result.converged() && error_of(result) <= accuracy, name);
  times.add(name, [=] { benchmark::DoNotOptimize(psi::solve(geometric::Geo2c{}, options)); });
}

}  // namespace

int main(int argc, char** argv) {
  slsqp_run best{0, 0, 1, 1000};
  for (int step = 3; step <= 12; ++step) {
    for (int constraint = 3; constraint <= 12; ++constraint) {
      const slsqp_run run = slsqp({std::pow(10, -step), std::pow(10, -constraint)});
      if (run.error <= accuracy && run.evaluations < best.evaluations) best = run;
    }
  }
  std::printf("NLopt SLSQP: error %.1e in %d evaluations\n", best.error, best.evaluations);
  verify(best.error <= accuracy, "NLopt SLSQP");

  comparison times;
  times.add("NLopt SLSQP", [=] { benchmark::DoNotOptimize(slsqp(best)); });
  add_method<psi::alc>(times, "psi::alc");
  add_method<psi::automatic>(times, "psi::automatic");
  add_method<psi::dsqp>(times, "psi::dsqp");
  add_method<psi::all_in_one>(times, "psi::all_in_one");
  add_method<psi::aladin>(times, "psi::aladin");
  add_method(times, "psi::alc on NLopt", psi::alc{.solver = psi::nlopt{}});
  times.add_timed("Ipopt", [peer = for_ipopt()]() mutable {
    const ipopt_peer::answer found = peer.solve(1e-6, true);
    for (int i = 0; i < 14; ++i) verify(error(i + 1, found.x[i]) <= accuracy, "Ipopt");
    return found.seconds;
  });
  times.run(argc, argv);
  times.print_ratio("psi::alc", "Ipopt");
  times.print_ratio("psi::alc", "psi::alc on NLopt");
  for (const char* name : {"psi::automatic", "psi::alc", "psi::dsqp", "psi::all_in_one", "psi::aladin"})
    times.print_ratio(name, "NLopt SLSQP");
}
