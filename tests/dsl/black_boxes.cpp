#include <set>
#include <sstream>

#include <catch2/catch.hpp>

#include <psi/formats.hpp>
#include <psi/report.hpp>

#include "fixtures/catalogue.hpp"
#include "models/chain.hpp"
#include "models/geometric.hpp"

using Catch::Contains;
using namespace support;

namespace {

struct Point {
  psi::intvar spare{.value = 1};
  std::array<psi::extvar_in<"m">, 3> p;
  psi::data<std::vector<double>> wish;
  static constexpr auto functions = psi::functions(
      psi::objective<"f(wish, p, spare)">([](const std::vector<double>& wish, const auto& p, auto spare) {
        return pow(p[0] - wish[0], 2) + pow(p[1] - wish[1], 2) + pow(p[2] - wish[2], 2) + spare * spare;
      }));
};

struct Mirror {
  Point inner;
  std::array<psi::intvar, 2> twice;
  static constexpr auto aliases = psi::aliases<"q = inner.p">;
  static constexpr auto functions = psi::functions(psi::response<"twice = double_up(q)">(
      [](const std::array<double, 3>& q) { return std::array{2 * q[0], 2 * q[2]}; }));
};

struct Meeting {
  Point A{.p = {}, .wish = {{1, 2, 3}}};
  Mirror B{{.p = {}, .wish = {{3, 6, 9}}}, {}};
  static constexpr auto links = psi::links<"A.p -- B.q">;
};

struct Log {
  std::multiset<std::pair<double, double>> values, jacobians;
  double slip = 0;
};

/// r = x y is held at 4 or more, so x = y = 2. Beyond x = 2.5 there is no value.
struct Boxed {
  psi::intvar x{0.1, 10, 1}, y{0.1, 10, 0.5}, r{4, 100, 0};
  psi::data<Log*> log;
  static constexpr auto functions =
      psi::functions(psi::objective<"f(x, y)">(psi::black_box([](double x, double y) {
                       if (y > 2.5) throw psi::cannot_evaluate("the mesh folds");
                       return x + y;
                     })),
                     psi::response<"r = a(log, x, y)">(psi::black_box(
                         [](Log* log, double x, double y) { return log->values.insert({x, y}), x * y; },
                         [](Log* log, double x, double y) {
                           return log->jacobians.insert({x, y}), std::array{y, x + log->slip};
                         })));
};

struct Idle {
  void solve(psi::nlp& /*problem*/) const {}
};

/// Steepest descent, which is enough for a round bowl.
struct Descent {
  void solve(psi::nlp& problem) const {
    std::vector<double> slope(problem.x.size());
    for (int step = 0; step < 200 && problem.differentiate(problem.x, slope, {}); ++step)
      problem.x[0] -= 0.2 * slope[0];
  }
};

template <class Solver>
struct Bowl {
  psi::intvar x{.value = 1};
  psi::param throws{};
  static constexpr auto functions = psi::functions(psi::objective<"f(x, throws)">([](auto x, double throws) {
    if (throws != 0 && x > 2) throw std::domain_error("from the body");
    return (x - 3) * (x - 3);
  }));
  static constexpr Solver solver{};
};

}  // namespace

TEST_CASE("vector variables are linked, aliased, computed and exported") {
  const auto result = psi::solve(Meeting{});
  INFO(result);
  REQUIRE(result.converged());
  CHECK(result.design.A.p[1].value == near(4));
  CHECK(result.design.B.twice[1].value == near(12));
  CHECK(result.multiplier("A.p[2] -- B.q[2]") == near(-6));
  const std::string text = psi::to_psi(psi::structure_of<Meeting>());
  CHECK_THAT(text, Contains("A.p_2 -- B.q_2") && Contains("(twice_0, twice_1) = double_up(q_0, q_1, q_2)"));
  CHECK(psi::read_partition(text).structure);
}

TEST_CASE("a black box is called once at a point, and the solver backs off where it fails") {
  Log log;
  const auto result = psi::solve(Boxed{.log = {&log}}, psi::alc{});
  INFO(result);
  REQUIRE(result.converged());
  CHECK(result.design.x.value == near(2));
  for (const auto* calls : {&log.values, &log.jacobians})
    CHECK(std::set(calls->begin(), calls->end()).size() == calls->size());
  REQUIRE(result.costs.size() == 2);
  CHECK(result.costs[0].failures > 0);
  CHECK(result.costs[1].name == "a");
  CHECK(result.costs[1].calls == std::ssize(log.values));
  CHECK(result.costs[1].jacobian_calls == std::ssize(log.jacobians));
  CHECK(result.costs[1].seconds > 0);

  const auto failed = psi::solve(Boxed{.y = {0.1, 10, 3}, .log = {&log}});
  CHECK(failed.status == psi::status::undefined);
  CHECK_THAT(failed.message, Contains("f could not be evaluated: the mesh folds"));
}

TEST_CASE("the checker finds a wrong derivative, and only that") {
  Log log;
  CHECK(psi::check_derivatives(Boxed{.log = {&log}}).empty());
  CHECK(psi::check_derivatives(geometric::Geo2c{}).empty());
  log.slip = 0.01;
  const auto wrong = psi::check_derivatives(Boxed{.log = {&log}});
  REQUIRE(wrong.size() == 1);
  CHECK((wrong[0].function == "a" && wrong[0].variable == "y"));
  CHECK(wrong[0].given == near(1.01));
  CHECK(wrong[0].measured == near(1));
  log.slip = 0.5;
  CHECK_FALSE(psi::solve(Boxed{.log = {&log}}).converged());
}

TEST_CASE("the examples solve with every body as a black box") {
  for (const entry& each : partitions()) {
    psi::detail::problem p = each.problem;
    for (auto& block : p.blocks) {
      if (!block.counted) continue;
      p.record(block);
      block.exact = false;
    }
    INFO(each.name);
    require_optimum(each.problem, solve(p), {each.optimum.objective, {}, {}});
  }
}

TEST_CASE("a user's solver is used, and is not believed") {
  CHECK(psi::solve(Bowl<Descent>{}).design.x.value == near(3));
  const auto idle = psi::solve(Bowl<Idle>{}, psi::alc{});
  CHECK(idle.history.front().objective == near(4));
  CHECK(idle.converged() == (idle.design.x.value == near(3)));
  CHECK_THROWS_AS(psi::solve(Bowl<Descent>{.throws = {1}}), std::domain_error);
}

TEST_CASE("a watch can stop a run in four ways") {
  std::stop_source source;
  source.request_stop();
  const geometric::Geo2c design;
  for (const auto& [orders, why, sweeps] :
       {std::tuple(psi::watch{.observer = [](const psi::progress& now) { return now.sweep < 3; }}, "observer",
                   3),
        {psi::watch{.max_seconds = 0}, "time limit", 1},
        {psi::watch{.max_evaluations = 5}, "evaluations", 1},
        {psi::watch{.stop = source.get_token()}, "requested", 1}}) {
    for (const psi::outcome& result : {psi::outcome(psi::solve(design, psi::alc{}, orders)),
                                       psi::outcome(psi::solve(design, psi::dual_decomposition{}, orders))}) {
      CHECK(result.status == psi::status::stopped);
      CHECK(result.sweeps == sweeps);
      CHECK_THAT(result.message, Contains(why));
    }
  }
  CHECK_THROWS_WITH(psi::solve(design, psi::alc{}, {.max_seconds = -1}), Contains("watch.max_seconds"));
}

TEST_CASE("progress and CSV are plain text") {
  std::ostringstream shown;
  const auto result = psi::solve(geometric::Geo7{}, psi::alc{}, {.observer = psi::show_progress(shown)});
  CHECK(std::ranges::count(shown.str(), '\n') == result.sweeps + 1);
  CHECK_THAT(shown.str(),
             Contains("A.z5 -- B.z5") && Contains("8.9282") && !Contains("\r") && !Contains("\x1b"));
  CHECK_THAT(psi::to_csv(result),
             Contains("\nlink,\"A.z5 -- B.z5\",") && Contains("\nvariable,\"A.z5\",1.0745"));
  CHECK_THAT(psi::to_csv(result), Catch::StartsWith("kind,name,value,multiplier,error,size\n"));
  CHECK_THAT(psi::to_html(result), Contains("<th>Error<th>Size"));
  CHECK(std::ranges::count(psi::to_csv(result.history), '\n') == result.sweeps + 1);
}

TEST_CASE("a report stays small, and names stay text") {
  auto result = psi::solve(chain::with_segments(10'000), psi::alc{.max_sweeps = 2});
  result.message = "<script>alert(1)</script>";
  const std::string html = psi::to_html(result);
  CHECK(html.size() < 30'000);
  CHECK_THAT(html, Contains("<h1>Mast: sweep_limit") && Contains("m[*] ×10000") && Contains("9999 links") &&
                       !Contains("<script"));
  CHECK_THROWS_WITH(psi::write_report(result, PSI_SOURCE_DIR "/README.md/report.html"),
                    Contains("cannot write"));
}
