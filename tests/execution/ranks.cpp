// Every rank runs every test.

#include <catch2/catch.hpp>

#include <psi/json.hpp>
#include <psi/mpi.hpp>

#include "fixtures/camel.hpp"
#include "fixtures/executions.hpp"
#include "fixtures/ranks.hpp"
#include "models/slow_codes.hpp"

using Catch::Contains;
using support::on_ranks;
using support::ranks;

namespace {

bool is_last() { return psi::mpi{}.rank() == ranks() - 1; }

std::vector<double> best_point_in(const std::filesystem::path& checkpoint) {
  std::vector<double> best;
  std::ifstream lines(checkpoint);
  for (std::string line; std::getline(lines, line);) best = nlohmann::json::parse(line).value("best", best);
  return best;
}

/// Its slope has a noise near the tolerance, which differs from rank to rank.
struct Gauge {
  psi::extvar x{-10, 10, 1};
  psi::param wish{}, phase{};
  static constexpr auto functions = psi::functions(psi::objective<"f(x, wish, phase)">(
      [](auto x, double wish, double phase) { return pow(x - wish, 2) + 1e-15 * sin(4e9 * x + phase); }));
};

struct Gauges {
  std::vector<Gauge> m;
  static constexpr auto links = psi::links<"m[i].x -- m[i+1].x">;
};

struct Sensor {
  psi::extvar x{-10, 10, 1};
  psi::param wish{};
  static constexpr auto functions = psi::functions(psi::objective<"f(x, wish)">(
      psi::black_box([](double x, double wish) { return std::cosh((x - wish) / 4); })));
};

struct Sensors {
  std::vector<Sensor> m;
  static constexpr auto links = psi::links<"m[i].x -- m[i+1].x">;
};

struct Scattered {
  std::vector<Gauge> m;
  std::vector<int> from, to;
  static constexpr auto links = psi::links<"m[from[i]].x -- m[to[i]].x">;
};

struct Buffer {
  psi::extvar in, out;
  static constexpr auto functions = psi::functions(
      psi::objective<"delay(in, out)">([](auto in, auto out) { return 5e-12 * (1 + out / in); }));
};

struct Driver {
  std::vector<Buffer> m;
  static constexpr auto links = psi::links<"m[i].out -- m[i+1].in">;
};

}  // namespace

TEST_CASE("ranks reach the answer of one process, in about as many sweeps") {
  for_each_parallel_case([](const char* name, const auto& design, auto options) {
    const psi::outcome alone = psi::solve(design, options);
    options.execution = psi::mpi{};
    const psi::outcome together = psi::solve(design, options);
    INFO(name << ": " << together.message);
    CHECK(together.converged());
    CHECK(together.objective == Approx(alone.objective).epsilon(1e-6));
    CHECK(together.sweeps <= 1.5 * alone.sweeps + 10);
    CHECK(static_cast<int>(together.history.size()) == together.sweeps);
    double error = 0;
    for (std::size_t i = 0; i < alone.variables.size(); ++i)
      error = std::max(error, std::abs(together.variables[i].value - alone.variables[i].value));
    CHECK(error < 1e-3);
    double first = together.variables.back().value;
    MPI_Bcast(&first, 1, MPI_DOUBLE, 0, MPI_COMM_WORLD);
    CHECK(together.variables.back().value == first);
  });
}

TEST_CASE("ranks correct the sizes of a run that lags") {
  // Five buffers drive 1024 times their input's capacitance. Each then drives four times its own.
  for (const double start : {1e-10, 1e-7}) {
    const psi::extvar open{1e-15, psi::inf, start};
    Driver driver{std::vector(5, Buffer{open, open})};
    driver.m.front().in = {1e-14, 1e-14, 1e-14};
    driver.m.back().out = {1.024e-11, 1.024e-11, 1.024e-11};
    const auto result = psi::solve(driver, on_ranks());
    CHECK(result.converged());
    CHECK(result.objective / 125e-12 == Approx(1).epsilon(1e-5));
  }
}

TEST_CASE("ranks stay in step when their functions differ by noise") {
  for (int k = 0; k < 20; ++k) {
    Gauges all{std::vector<Gauge>(4)};
    for (int i = 0; i < 4; ++i) all.m[i] = {.wish = {1.0 * i}, .phase = {k + 2.0 * psi::mpi{}.rank()}};
    const auto result = psi::solve(all, psi::alc{.max_sweeps = 30, .execution = psi::mpi{}});
    CHECK(result.design.m[0].x.value == Approx(1.5).epsilon(1e-4));
  }
}

TEST_CASE("a result is recognised when it is the start") {
  const auto solved = psi::solve(chain::with_segments(30), on_ranks());
  CHECK(psi::solve(solved.design, on_ranks()).sweeps <= 5);
}

TEST_CASE("an exception on one rank ends all with its message") {
  crowds::Queue queue{crowds::buyers(8)};
  for (auto& each : queue.m) each.wish.value = -20;
  for (const int place : {0, 7}) {
    crowds::Queue unlucky = queue;
    unlucky.m[place].wish.value = -13;
    CHECK_THROWS_WITH(psi::solve(unlucky, on_ranks()), "unlucky buyer");
  }
  if (is_last()) queue.m[3].x.lower = 200;
  CHECK_THROWS_WITH(psi::solve(queue, on_ranks()), Contains("m[3].x has its lower bound"));
  CHECK(psi::solve(crowds::Queue{crowds::buyers(8)}, on_ranks()).converged());
}

TEST_CASE("a failure on one rank is the status of all") {
  auto mast = chain::with_segments(8);
  mast.m[7].moment.value = 1e4;
  const auto result = psi::solve(mast, on_ranks());
  CHECK(result.status == psi::status::infeasible);
  CHECK_THAT(result.message, Contains("m[7]"));

  crowds::Queue queue{crowds::buyers(8)};
  queue.m[7].wish.value = -14;
  for (const double start : {-5.0, 1.0}) {
    for (int k = 0; k < 7; ++k) queue.m[k].wish.value = -20;
    queue.m[7].x.value = start;
    const auto undefined = psi::solve(queue, psi::alc{.max_sweeps = 50, .execution = psi::mpi{}});
    CHECK_FALSE(undefined.converged());
    if (start < 0) CHECK_THAT(undefined.message, Contains("m[7].f is NaN"));
  }
}

TEST_CASE("ranks that were given different things say so") {
  if (ranks() > 1) {
    CHECK_THROWS_WITH(psi::solve(crowds::Queue{crowds::buyers(is_last() ? 9 : 8)}, on_ranks()),
                      Contains("different sizes"));
    CHECK_THROWS_WITH(psi::solve(chain::with_segments(8),
                                 psi::alc{.max_sweeps = is_last() ? 3 : 9, .execution = psi::mpi{}}),
                      Contains("out of step"));
  }
  CHECK_THROWS_WITH(psi::solve(geometric::Geo7{}, psi::aladin{.execution = psi::mpi{}}),
                    Contains("cannot run on ranks"));
}

TEST_CASE("ranks share a checkpoint, and go on from it") {
  int leader = is_last() ? getpid() : 0;
  MPI_Bcast(&leader, 1, MPI_INT, ranks() - 1, MPI_COMM_WORLD);
  const auto file = std::filesystem::temp_directory_path() / ("psi-ranks-" + std::to_string(leader));
  const Sensors design{{{.wish = {1}}, {.wish = {2}}, {.wish = {6}}, {.wish = {7}}}};
  const auto all_calls = [](const psi::outcome& result) {
    double calls = 0;
    for (const psi::function_cost& each : result.costs) calls += static_cast<double>(each.calls);

    return calls;
  };
  for (const psi::any_method& method :
       std::vector<psi::any_method>{on_ranks(), psi::dsqp{.execution = psi::mpi{}}}) {
    const double unbroken = all_calls(psi::solve(design, method));
    const auto first = psi::solve(design, method,
                                  {.observer = [](const psi::progress& now) { return now.sweep < 2; },
                                   .checkpoint = psi::checkpoint(file)});
    CHECK(first.status == psi::status::stopped);

    const auto second = psi::solve(design, method, {.checkpoint = psi::checkpoint(file)});
    CHECK(second.converged());
    CHECK(second.design.m[0].x.value == Approx(4));
    CHECK(all_calls(second) < unbroken);
    CHECK_THAT(best_point_in(file), Catch::Matchers::Approx(std::vector(4, 4.0)).margin(0.1));
    CHECK(all_calls(psi::solve(design, method, {.checkpoint = psi::checkpoint(file)})) == 0);
    CHECK(psi::solve(design, method, {.max_evaluations = 20}).status == psi::status::stopped);
    if (is_last()) std::filesystem::remove(file);
  }
}

TEST_CASE("a rank that exits ends the job", "[.early_exit]") {
  if (is_last()) std::exit(0);
  psi::solve(Gauges{{{}, {}}}, on_ranks());
  FAIL("the solve has returned");
}

TEST_CASE("ranks share the calls of one black box, and get the bits of one process") {
  const auto compare = [](auto options) {
    const slow_codes::Aircraft<slow_codes::OldWing> design;
    slow_codes::usage& used = *design.wing.used.value;
    used.seconds = 0;
    const psi::outcome alone = psi::solve(design, options);
    const int all = used.calls.exchange(0);
    options.execution = psi::mpi{};
    CHECK(psi::to_csv(psi::solve(design, options)) == psi::to_csv(alone));
    CHECK(used.calls <= 1.5 * all / ranks());
  };
  compare(psi::automatic{});
  compare(psi::dsqp{});
  compare(psi::all_in_one{});
  compare(psi::interior_point{});
  compare(psi::alc{});
}

TEST_CASE("a chain whose parts are numbered at random is cut in few places") {
  constexpr int parts = 64;
  Scattered design{std::vector<Gauge>(parts), {}, {}};
  for (int k = 0; k < parts; ++k) design.m[k].wish.value = k % 2;
  for (int k = 0; k + 1 < parts; ++k)
    design.from.push_back(27 * k % parts), design.to.push_back(27 * (k + 1) % parts);
  const auto result = psi::solve(design, psi::alc{.max_sweeps = 5000, .execution = psi::mpi{}});
  CHECK(result.converged());
  CHECK(result.objective == Approx(parts / 4));
#if defined(PSI_WITH_METIS)
  psi::detail::rank_executor exec(MPI_COMM_WORLD);
  const std::vector<int> owners =
      psi::detail::divide_among_ranks(psi::detail::problem_of(design), exec)->owners;
  int cuts = 0;
  for (int k = 0; k + 1 < parts; ++k) cuts += owners[design.from[k]] == owners[design.to[k]] ? 0 : 1;
  CHECK(cuts <= 2 * (ranks() - 1));
#endif
}

TEST_CASE("a multistart gives the list of one worker") {
  const auto alone = psi::multistart(camel::Camel{}, psi::automatic{}, {.starts = 100});
  const auto together =
      psi::multistart(camel::Camel{}, psi::automatic{.execution = psi::mpi{}}, {.starts = 100});
  REQUIRE(together.size() == alone.size());
  for (std::size_t k = 0; k < alone.size(); ++k) {
    CHECK(psi::to_csv(together[k]) == psi::to_csv(alone[k]));
    CHECK(together[k].times_found == alone[k].times_found);
  }
}
