// A program against every public name. It must keep compiling and passing: add to it, and never
// change what is here. With second_unit.cpp it also shows that all the headers link when they are included
// twice.

#include <sstream>

#include <catch2/catch.hpp>

#include "everything.hpp"

namespace {

struct Part {
  psi::extvar x{.lower = -psi::inf, .upper = 10, .value = 1, .scale = 1};
  psi::extvar_in<"m"> spare{0, 0, 0, 1};
  psi::intvar y{.lower = -10, .upper = 10, .value = 1, .scale = 0}, z;
  psi::param wish{.value = 1};
  psi::data<int> factor{.value = 2};
  static constexpr auto functions = psi::functions(
      psi::objective<"f(x, wish)">([](auto x, auto wish) { return pow(x - wish, 2) + 0 * psi::value_of(x); }),
      psi::inequality<"g(x)">([](auto x) { return x - 5; }), psi::equality<"h(z)">([](auto z) { return z; }),
      psi::response<"y = a(factor, x)">(psi::black_box([](int factor, double x) { return factor * x; },
                                                       [](int factor, double) { return factor; })));
  static constexpr psi::sqp solver{};
};

struct Pair {
  Part A, B{.z = {}, .wish = {3}};
  static constexpr auto links = psi::links<"A.x -- {B.x}">;
  static constexpr auto aliases = psi::aliases<"x = A.x">;
  static constexpr auto unlinked = psi::unlinked<"A.spare", "B.spare">;
  static constexpr psi::alc method{};
};

struct Rod {
  std::array<psi::intvar, 2> p;
  psi::intvar k;
  psi::state u{.value = {0}};
  static constexpr auto functions = psi::functions(psi::state_equation<"u = e(k)">(
      [](auto k, auto u, auto e) { e[0] = u[0] - k; }, psi::banded{.below = 0, .above = 0}));
};

struct Cart {
  psi::intvar k{1, 1, 1};
  psi::controlled<1, 1> x{
      .Q = {1}, .R = {1}, .S = {0}, .start = {1}, .plant_weight = 0.5, .control_weight = 0.5};
  psi::neighbour<1> other;
  static constexpr auto functions =
      psi::functions(psi::dynamics<"A(k) * other">([](auto k) { return psi::matrix<1, 1>(k); }),
                     psi::actuation<"B()">([] { return psi::matrix<1, 1>(1); }));
};

struct Train {
  std::vector<Cart> m;
  std::vector<int> from;
  static constexpr auto links = psi::links<"m[i].other -- m[from[i]].x">;
};

struct Own {
  void solve(psi::nlp& p) const {
    double f = p.tolerance + p.lower[0] + p.upper[0] + p.size[0] + p.constraints + p.equalities;
    if (p.aborted() || !p.evaluate(p.x, f, {}) || !p.differentiate(p.x, {}, {}))
      throw psi::cannot_evaluate("no");
  }
};

static_assert(psi::valid<Pair> && psi::valid<Rod> && psi::valid<Train> && psi::model<Part> &&
              psi::method<psi::atc> && psi::solver<Own> && psi::solved<psi::result<Pair>>);

// clang-format off
[[maybe_unused]] constexpr std::tuple options{
    psi::alc{.tolerance = 1e-6, .max_sweeps = 9, .inner = psi::inner_loop::fix, .inexact_steps = 9, .order = psi::sequence::ascend,
             .seed = 1, .weight = 1, .multiplier = 0, .estimate_weight = true, .alpha = 1, .typical_objective = 1,
             .update = psi::weight_update::growing, .beta = 2, .gamma = 0.5, .stop = psi::stopping_rule::gaps, .accelerate = false,
             .solver = psi::subproblem_solver{}, .execution = psi::execution{}},
    psi::alc::toolbox(psi::inner_loop::inexact), psi::inner_loop::none, psi::sequence::descend, psi::sequence::random,
    psi::atc{.tolerance = 1e-6, .max_sweeps = 9, .variant = psi::atc_variant::method_of_multipliers,
             .schedule = psi::atc_schedule::odd_even, .root = "A", .weight = 1, .update = psi::weight_update::balanced, .beta = 2,
             .wanted_gap = 1, .stop = psi::stopping_rule::residuals, .accelerate = true, .solver = {}, .execution = {}},
    psi::atc::paper(psi::atc_variant::quadratic_penalty, 1e-3), psi::atc_variant::alternating_directions,
    psi::atc_schedule::level_by_level, psi::atc_schedule::nested_top_down, psi::atc_schedule::nested_bottom_up, psi::atc_schedule::diagonal,
    psi::dual_decomposition{.tolerance = 1e-6, .max_sweeps = 9, .rule = psi::step_rule::adaptive, .step = 1, .average = true,
                            .solver = {}, .execution = {}},
    psi::step_rule::constant, psi::step_rule::constant_length, psi::step_rule::diminishing, psi::step_rule::square_summable,
    psi::aladin{.tolerance = 1e-6, .max_sweeps = 9, .solver = {}, .execution = {}}, psi::all_in_one{.tolerance = 1e-6, .max_sweeps = 9},
    psi::faipa{.tolerance = 1e-6, .max_sweeps = 9, .memory = 5, .iterative = true, .arc = true, .nested = true},
    psi::codesign{.horizon = 1, .tolerance = 1e-6, .max_sweeps = 9, .strategy = psi::strategy::decentralised,
                  .interaction = psi::interaction::prediction, .samples = 1, .execution = {}},
    psi::strategy::centralised, psi::strategy::sequential, psi::strategy::control_only, psi::interaction::conjugate_gradients,
    psi::checkpoint_options{.interval = 1, .worth = 0}, psi::run<1>, psi::sparsity{[](int) { return std::vector{std::pair(0, 0)}; }},
    psi::status::sweep_limit, psi::status::stalled, psi::status::infeasible, psi::status::unbounded, psi::status::undefined,
    psi::status::no_interior, psi::status::singular_tangent, psi::status::state_diverged, psi::status::control_diverged,
    psi::status::stopped};
// clang-format on

template <class Result>
concept has_codesign_fields =
    requires(const psi::codesign_result<Result>& r, const psi::trajectory& t, const psi::snapshot& s) {
      psi::solve(r.design, psi::codesign{});
      r.plant_cost + r.control_cost + r.control_gradient[0] + r.control_iterations + r.times[0] +
          r.subsystems.size() + t.name.size();
      t.at.size() + s.state[0] + s.control[0] + s.feed_forward[0] + s.gain[0];
      psi::to_csv(static_cast<const psi::codesign_outcome&>(r));
    };
static_assert(has_codesign_fields<Train>);

}  // namespace

#ifdef WITH_THREADS
[[maybe_unused]] constexpr psi::alc on_threads{.execution = psi::threads{.count = 2}};
#endif
#ifdef WITH_MPI
[[maybe_unused]] inline psi::alc on_ranks() {
  const psi::mpi world{.communicator = MPI_COMM_WORLD};
  return {.max_sweeps = 1 + world.rank(), .execution = world};
}
#endif
#ifdef WITH_NLOPT
[[maybe_unused]] constexpr psi::alc by_nlopt{
    .solver = psi::nlopt{.algorithm = NLOPT_LD_SLSQP, .max_evaluations = 9}};
static_assert(psi::solver<psi::nlopt>);
#endif
#ifdef WITH_IPOPT
[[maybe_unused]] constexpr psi::alc by_ipopt{.solver = psi::ipopt{.max_iterations = 9}};
static_assert(psi::solver<psi::ipopt>);
#endif

TEST_CASE("the public names of solving") {
  const psi::detail::scratch_folder folder;
  std::ostringstream out;
  const auto observe = [&](const psi::progress& now) {
    out << now.sweep << now.seconds << now.objective << now.evaluations << now.residuals.consistency
        << now.worst_link;
    return psi::show_progress(out)(now);
  };
  const psi::result<Pair> result =
      psi::solve(Pair{}, psi::alc{},
                 psi::watch{.observer = observe,
                            .max_seconds = 1e9,
                            .max_evaluations = 1'000'000,
                            .stop = {},
                            .checkpoint = psi::checkpoint(folder.path / "run.json")});
  const psi::outcome& outcome = result;
  REQUIRE(outcome.converged());
  CHECK(result.design.A.x.value == Approx(2));
  CHECK(psi::solve(Pair{}).objective == Approx(2));
  CHECK(outcome.multiplier("A.x -- B.x") == Approx(-2));
  CHECK((outcome.status == psi::status::converged && psi::name_of(outcome.status) == "converged"));
  const psi::residuals& residuals = outcome.residuals;
  const psi::variable_result& x = outcome.variables.at(0);
  const psi::constraint_result& link = outcome.links.at(0);
  const psi::sweep_record& sweep = outcome.history.at(0);
  const psi::objective_term& term = outcome.objectives.at(0);
  const psi::function_cost& cost = outcome.costs.at(0);
  out << outcome << outcome.status << outcome.message << outcome.sweeps << outcome.evaluations
      << outcome.constraints.size() << residuals.feasibility << residuals.optimality << x.value << x.lower
      << x.upper << link.value << link.multiplier << sweep.objective << term.value << cost.calls
      << cost.jacobian_calls << cost.failures << cost.seconds << cost.last_failure << psi::to_csv(outcome)
      << psi::to_csv(outcome.history) << psi::to_json(outcome) << psi::to_html(result);
  CHECK(x.name + link.name + term.name + cost.name == "A.xA.x -- B.xA.fA.a");
  psi::write_report(result, folder.path / "run.html");
  for (const psi::wrong_derivative& each : psi::check_derivatives(Pair{}, 1e-5))
    FAIL(each.function << each.variable << each.given << each.measured);
  const psi::program echo{.command = {"echo", "4"}, .max_seconds = 100, .retries = 0};
  CHECK(echo.run("", [](const std::string& text) { return text; }) == "4\n");
}

TEST_CASE("the public names of formats") {
  const psi::structure structure = psi::structure_of<Pair>();
  const psi::reading read = psi::read_partition(psi::to_psi(structure), "pair.psi");
  REQUIRE(read.structure);
  CHECK(psi::to_ini(*read.structure) == psi::to_ini(psi::structure_of(Pair{})));
  for (const std::string& text :
       {psi::to_cpp(structure), psi::to_dot(structure), psi::to_matlab(structure, "pair"),
        psi::to_fdt(structure, psi::table_style::aligned), psi::to_fdt(structure, psi::table_style::csv)})
    CHECK_THAT(text, Catch::Contains("x"));
  const psi::diagnostic found = psi::read_partition("?").diagnostics.at(0);
  std::ostringstream out;
  out << found << found.code << found.file << found.message << found.excerpt;
  CHECK((found.is_error && found.line == 1 && found.column == 1));
}
