// Each rank has its subdomain alone. Every rank runs every test.

#include <set>

#include <catch2/catch.hpp>

#include <psi/decomposition/solver_state.hpp>
#include <psi/decomposition/subdomains/subdomain.hpp>
#include <psi/mpi.hpp>

#include "fixtures/hubs.hpp"
#include "fixtures/networks.hpp"
#include "fixtures/ranks.hpp"
#include "fixtures/sketch.hpp"
#include "models/chain.hpp"
#include "models/family.hpp"

using Catch::Contains;
using psi::detail::indices;
using support::on_ranks;
using support::ranks;

namespace {

int reductions = 0;
std::set<int> called;

struct Counted {
  psi::extvar x{-100, 100, 1};
  psi::param wish{};
  static constexpr auto functions = psi::functions(psi::objective<"f(x, wish)">([](auto x, double wish) {
    called.insert(static_cast<int>(wish));
    return pow(x - wish, 2);
  }));
};

struct CountedBox {
  psi::extvar x{-100, 100, 1};
  psi::param wish{};
  static constexpr auto functions =
      psi::functions(psi::objective<"f(x, wish)">(psi::black_box([](double x, double wish) {
        called.insert(static_cast<int>(wish));
        return std::pow(x - wish, 2);
      })));
};

template <class Part>
struct Row {
  std::vector<Part> m;
  static constexpr auto links = psi::links<"m[i].x -- m[i+1].x">;
};

/// It is undefined until the stages before it have been computed.
struct Stage {
  psi::extvar in, out;
  static constexpr auto functions =
      psi::functions(psi::response<"out = next(in)">([](auto in) { return in + 1; }),
                     psi::objective<"f(in)">([](auto in) { return in - log(in); }));
};

struct Cascade {
  std::vector<Stage> m;
  psi::intvar total;
  static constexpr auto links = psi::links<"m[i].out -- m[i+1].in">;
  static constexpr auto functions =
      psi::functions(psi::response<"total = add(sum(m[i].out))">([](auto all) { return all; }),
                     psi::inequality<"positive(total)">([](auto total) { return -log(total); }));
};

/// Its least values are at -1 and 1, and 0 is stationary.
struct Well {
  psi::extvar x{-2, 2, 0};
  static constexpr auto functions =
      psi::functions(psi::objective<"f(x)">([](auto x) { return pow(x * x - 1, 2); }));
};

/// Its constraint is constant up to x = 3, and holds from x = 4.
struct Ledge {
  psi::extvar x{0, 10, 1};
  static constexpr auto functions =
      psi::functions(psi::objective<"f(x)">([](auto x) { return x * x; }),
                     psi::inequality<"g(x)">([](auto x) { return x < 3 ? 0 * x + 1 : 4 - x; }));
};

/// The state is the root of x, which ends at the mean wish.
struct Root {
  psi::extvar x{1, 100, 1};
  psi::param wish{};
  psi::state u{{1}};
  static constexpr auto functions = psi::functions(
      psi::state_equation<"u = root(x)">([](auto x, auto u, auto e) { e[0] = u[0] * u[0] - x; },
                                         psi::banded{0, 0}),
      psi::objective<"f(u, wish)">([](const auto& u, double wish) { return pow(u[0] * u[0] - wish, 2); }));
};

/// With a solver of its own it goes to ALC first, although it is costly. Its result is rounded.
struct Rounded {
  psi::extvar x{-100, 100, 1};
  psi::param wish{};
  static constexpr psi::faipa solver{};
  static constexpr auto functions = psi::functions(psi::objective<"f(x, wish)">(
      psi::black_box([](double x, double wish) { return std::round(1e3 * std::pow(x - wish, 2)) / 1e3; })));
};

/// Its curvature in one part falls by decades as the other moves.
struct Fading {
  struct Part {
    psi::extvar x{};
  } a{}, b{};
  static constexpr auto functions =
      psi::functions(psi::objective<"f(a.x, b.x)">([](auto x, auto y) { return exp(y) * pow(x - 1, 2); }));
};

struct Whole {
  psi::integer x{0, 10, 1};
  psi::param wish{};
  static constexpr auto functions =
      psi::functions(psi::objective<"f(x, wish)">([](auto x, auto wish) { return pow(x - wish, 2); }));
};

template <class Part>
Row<Part> with_wishes(int n) {
  Row<Part> made{std::vector<Part>(n)};
  for (int k = 0; k < n; ++k) made.m[k].wish.value = k + 1;
  return made;
}

bool is_same_on_all(const std::string& text) {
  psi::detail::rank_executor exec(MPI_COMM_WORLD);
  return !exec.on_any_rank(exec.first_text(text) != text);
}

template <class Items>
std::vector<std::string> names_of(const Items& items) {
  std::vector<std::string> names;
  for (const auto& each : items) names.push_back(each.name);
  return names;
}

}  // namespace

// MPI's profiling interface.
// NOLINTNEXTLINE(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)
int MPI_Allreduce(const void* from, void* into, int count, MPI_Datatype type, MPI_Op how, MPI_Comm among) {
  ++reductions;
  return PMPI_Allreduce(from, into, count, type, how, among);
}

TEST_CASE("a rank calls only its own components, from the start to the test") {
  const auto check = [](const auto& design, const psi::any_method& method) {
    called.clear();
    const auto result = psi::solve(design, method);
    CHECK(result.converged());
    CHECK(result.design.m[0].x.value == Approx(4.5));
    CHECK(static_cast<int>(called.size()) == 8 / ranks());
    for (const psi::function_cost& each : result.costs) CHECK(each.calls > 0);
  };
  check(with_wishes<Counted>(8), on_ranks());
  check(with_wishes<Counted>(8), psi::automatic{.execution = psi::mpi{}});
  check(with_wishes<Counted>(8), psi::atc{.execution = psi::mpi{}});
  check(with_wishes<CountedBox>(8), on_ranks());
}

TEST_CASE("a rank sets up its share of the blocks, also around a hub") {
  const auto motors = family::with_motors(400);
  psi::detail::rank_executor exec(MPI_COMM_WORLD);
  const auto whole = [&] { return psi::detail::problem_of(motors); };
  const auto own = psi::detail::problem_of(motors, {}, {}, {&exec, psi::detail::divide_among_ranks, whole});
  CHECK(own.blocks.size() <= whole().blocks.size() / ranks() + 5);
}

TEST_CASE("a sweep takes few reductions") {
  const auto per_sweep = [](const auto& design) {
    const auto count = [&](int sweeps) {
      reductions = 0;
      REQUIRE(psi::solve(design, psi::alc{.max_sweeps = sweeps, .execution = psi::mpi{}}).sweeps == sweeps);
      return reductions;
    };
    return (count(12) - count(2)) / 10.0;
  };
  CHECK(per_sweep(chain::with_segments(100)) <= 8);
  CHECK(per_sweep(family::with_motors(100)) <= 10);
}

TEST_CASE("random systems have the result of one process, in its order") {
  for (int seed = 0; seed < 40; ++seed) {
    INFO(seed);
    support::random_numbers random(seed);
    support::assembled made(support::random_convex(random));
    const psi::outcome alone = psi::detail::solve_problem(made.problem, psi::all_in_one{});
    psi::detail::rank_executor exec(MPI_COMM_WORLD);
    made.problem.divided = psi::detail::divide_among_ranks(made.problem, exec);
    const psi::outcome together = psi::detail::solve_problem(made.problem, on_ranks(), exec);
    CHECK(together.converged());
    CHECK(together.objective == Approx(alone.objective).epsilon(1e-5).margin(1e-5));
    CHECK(names_of(together.objectives) == names_of(alone.objectives));
    CHECK(names_of(together.links) == names_of(alone.links));
    REQUIRE(names_of(together.constraints) == names_of(alone.constraints));
    for (const int k : indices(alone.constraints))
      CHECK(together.constraints[k].multiplier == Approx(alone.constraints[k].multiplier).margin(1e-2));
    CHECK(is_same_on_all(psi::to_csv(together)));
  }
}

TEST_CASE("hubs and sums by groups reach over ranks") {
  const auto nested =
      psi::solve(crowds::Auction<crowds::Stall>{{crowds::buyers(3)}, crowds::buyers(100)}, on_ranks());
  CHECK(nested.converged());
  CHECK(nested.design.m[0].x.value == Approx(5056.0 / 103));

  CHECK(psi::solve(crowds::Casino{}, on_ranks()).design.hub.x.value == Approx(std::cbrt(0.5)));

  // Each of 12 depots has three shops, whose wishes add up to 12.
  networks::Supply supply{std::vector<networks::Depot>(12)};
  for (int k = 0; k < 36; ++k)
    supply.shop.push_back({.wish = {3.5 + 0.5 * (k % 3)}}), supply.served_by.push_back(k / 3);
  const auto served = psi::solve(supply, on_ranks());
  CHECK(served.converged());
  CHECK(served.objective == Approx(12 * 144 / 4.0));
  CHECK(psi::solve(served.design, on_ranks()).sweeps <= 2);
  CHECK(psi::solve(psi::solve(family::with_motors(100), on_ranks()).design, on_ranks()).sweeps <= 5);
}

TEST_CASE("responses fill in a start across ranks") {
  Cascade cascade{std::vector<Stage>(12), {}};
  cascade.m[0].in = {1, 1, 1};
  const auto result = psi::solve(cascade, on_ranks());
  CHECK(result.converged());
  CHECK(result.design.total.value == Approx(90));  // 2 + ... + 13
}

TEST_CASE("ranks leave a maximum and a plateau together") {
  const auto wells = psi::solve(Row<Well>{std::vector<Well>(8)}, on_ranks());
  CHECK(wells.converged());
  CHECK(std::abs(wells.design.m[7].x.value) == Approx(1));
  const auto ledges = psi::solve(Row<Ledge>{std::vector<Ledge>(8)}, on_ranks());
  CHECK(ledges.converged());
  CHECK(ledges.objective == Approx(8 * 16));
}

TEST_CASE("every rank gets every state") {
  const auto result = psi::solve(with_wishes<Root>(7), on_ranks());
  CHECK(result.converged());
  for (const Root& each : result.design.m) CHECK(each.u.value[0] == Approx(2));
}

TEST_CASE("the default hands over from subdomains to the whole problem") {
  const auto result = psi::solve(crowds::Queue{crowds::buyers(120)},
                                 psi::automatic{.tolerance = 1e-8, .execution = psi::mpi{}});
  CHECK(result.converged());
  CHECK(result.design.m[0].x.value == Approx(60.5));
  CHECK(result.method == "dsqp");
  CHECK(static_cast<int>(result.history.size()) == result.sweeps);
}

TEST_CASE("the whole problem takes over with the noise of every rank") {
  const auto result = psi::solve(with_wishes<Rounded>(60), psi::automatic{.execution = psi::mpi{}});
  CHECK_THAT(result.message, Contains("Methods tried: alc"));
  CHECK(result.converged());
  CHECK(result.design.m[0].x.value == Approx(30.5).epsilon(1e-2));
}

TEST_CASE("a move on one rank renews the curvatures on another") {
  const Fading design;
  psi::detail::rank_executor exec(MPI_COMM_WORLD);
  const auto whole = psi::detail::problem_of(design, {}, {}, {&exec, psi::detail::divide_among_ranks});
  const auto own = psi::detail::subdomain_builder(whole).build();
  psi::detail::solver_state state(own, 1e-6, 1, exec);
  for (const double y : {25.0, -25.0, -25.0}) {
    for (const int i : indices(own.variables)) state.at.z[i] = own.variables[i].origin == 0 ? 1 : y;
    state.at.refresh();
    state.test.measure();
  }
  for (const int i : indices(own.variables)) CHECK(state.test.scales().objective_curvature(i) < 1e-6);
}

TEST_CASE("branch and bound solves its nodes on subdomains") {
  auto row = with_wishes<Whole>(5);
  row.m[0].wish.value = 4;  // The mean is then 3.6.
  const auto result = psi::solve(row, on_ranks(), {});
  CHECK(result.converged());
  CHECK(result.design.m[4].x.value == 4);
}

TEST_CASE("every rank words a failure alike") {
  const auto cut_short =
      psi::solve(chain::with_segments(40), psi::alc{.max_sweeps = 3, .execution = psi::mpi{}});
  CHECK(cut_short.message == psi::solve(chain::with_segments(40), psi::alc{.max_sweeps = 3}).message);

  auto fit = networks::fit(4);
  fit.limit.square.pop_back();
  CHECK_THROWS_AS(psi::solve(fit, on_ranks()), std::invalid_argument);
  CHECK_THROWS_WITH(psi::solve(fit, on_ranks()), Contains("limit.a returns 4 values"));
}
