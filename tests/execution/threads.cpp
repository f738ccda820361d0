#include <chrono>
#include <mutex>
#include <set>
#include <sstream>
#include <thread>

#include <catch2/catch.hpp>

#include <psi/json.hpp>
#include <psi/report.hpp>
#include <psi/threads.hpp>

#include "fixtures/camel.hpp"
#include "fixtures/executions.hpp"
#include "models/slow_codes.hpp"

namespace {

/// Every number of a result.
std::vector<double> numbers_of(const psi::outcome& result) {
  std::vector<double> all{result.objective, static_cast<double>(result.evaluations)};
  for (const auto& each : result.variables) all.push_back(each.value);
  for (const auto& each : result.links) all.push_back(each.multiplier);
  for (const auto& each : result.constraints) all.push_back(each.multiplier);
  for (const auto& each : result.history) all.push_back(each.residuals.optimality);
  return all;
}

std::mutex guard;
std::set<std::thread::id> seen;

struct Slow {
  psi::intvar x{-10, 10, 1};
  static constexpr auto functions = psi::functions(psi::objective<"f(x)">([](auto x) {
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
    const std::scoped_lock lock(guard);
    seen.insert(std::this_thread::get_id());
    return (x - 2) * (x - 2);
  }));
};

struct SlowOnes {
  std::vector<Slow> m;
};

}  // namespace

TEST_CASE("results are the same, bit for bit, for any number of threads") {
  const auto compare = [](const char* name, const auto& design, auto options) {
    INFO(name);
    options.execution = psi::threads{1};
    const psi::outcome one = psi::solve(design, options);
    CHECK(one.converged());
    for (const int count : {2, 0, 7}) {
      options.execution = psi::threads{count};
      CHECK((numbers_of(psi::solve(design, options)) == numbers_of(one)));
    }
  };
  for_each_parallel_case(compare);
  compare("large", family::with_motors(3000), psi::alc{});
  compare("aladin", family::with_motors(150), psi::aladin{});
}

TEST_CASE("a system with vectors gives the same without threads") {
  const auto mast = chain::with_segments(150);
  CHECK((numbers_of(psi::solve(mast, psi::alc{})) ==
         numbers_of(psi::solve(mast, psi::alc{.execution = psi::threads{}}))));
}

TEST_CASE("slow components are solved on several threads") {
  const auto wanted = std::min(2U, static_cast<unsigned>(tbb::info::default_concurrency()));
  // On a busy machine a short solve can end before the second thread has had a turn.
  for (int tries = 0; tries < 50 && seen.size() < wanted; ++tries)
    CHECK(psi::solve(SlowOnes{std::vector<Slow>(12)}, psi::alc{.execution = psi::threads{2}}).converged());
  CHECK(seen.size() >= wanted);
}

TEST_CASE("an exception on any thread reaches the caller") {
  crowds::Queue queue{crowds::buyers(3000)};
  for (auto& each : queue.m) each.wish.value = -20;
  queue.m[2900].wish.value = -13;
  CHECK_THROWS_AS(psi::solve(queue, psi::alc{.execution = psi::threads{}}), std::domain_error);
  CHECK_THROWS_WITH(psi::solve(queue, psi::alc{.execution = psi::threads{-1}}),
                    Catch::Contains("threads.count is -1"));
}

TEST_CASE("the calls of one black box run at once under every method, with the same bits") {
  const auto compare = [](auto options) {
    const slow_codes::Aircraft<slow_codes::Wing<100>> design;
    slow_codes::usage& used = *design.wing.used.value;
    options.max_sweeps = 3;
    options.execution = psi::threads{1};
    const psi::outcome one = psi::solve(design, options);
    CHECK(used.most == 1);
    options.execution = psi::threads{7};
    CHECK((numbers_of(psi::solve(design, options)) == numbers_of(one)));
    CHECK((used.most > 2 && used.most <= 7));
  };
  compare(psi::automatic{});
  compare(psi::dsqp{});
  compare(psi::all_in_one{});
  compare(psi::interior_point{});
  compare(psi::alc{});
}

TEST_CASE(
    "a component's calls take turns unless it says otherwise, and its limit is that of all its instances") {
  for (const psi::any_method& method :
       {psi::any_method(psi::dsqp{.max_sweeps = 3, .execution = psi::threads{8}}),
        psi::any_method(psi::alc{.max_sweeps = 1, .execution = psi::threads{8}})}) {
    const slow_codes::Biplane<slow_codes::OldWing> old;
    psi::solve(old, method);
    CHECK((old.upper.used.value->most == 1 && old.lower.used.value->most == 1));
    slow_codes::Biplane<slow_codes::Wing<2>> licensed;
    licensed.lower.used = licensed.upper.used;
    psi::solve(licensed, method);
    CHECK(licensed.upper.used.value->most == 2);
  }
  CHECK_THROWS_WITH(psi::solve(slow_codes::Wing<0>{}),
                    Catch::Contains("calls_at_once of Wing<0> must be 1 or more"));
}

TEST_CASE("a call that throws leaves no other running, and the finished ones are in the checkpoint") {
  const auto file = std::filesystem::temp_directory_path() / ("psi-threads-" + std::to_string(getpid()));
  const slow_codes::Wing<8> design;
  slow_codes::usage& used = *design.used.value;
  used.throws_at = 30;
  CHECK_THROWS_WITH(
      psi::solve(design, psi::dsqp{.execution = psi::threads{8}}, {.checkpoint = psi::checkpoint(file)}),
      "no licence");
  CHECK(used.running == 0);
  std::ifstream in(file);
  int stored = 0;
  for (std::string line; std::getline(in, line);) stored += line.starts_with(R"({"function")") ? 1 : 0;
  CHECK(stored == used.calls - 1);
  std::filesystem::remove(file);
}

TEST_CASE("progress shows the calls that are done and running, and the report where the time went") {
  int most_running = 0;
  psi::progress last;
  const auto observe = [&](const psi::progress& now) {
    most_running = std::max(most_running, now.calls_running);
    last = now;
    return true;
  };
  const auto result = psi::solve(slow_codes::Wing<4>{}, psi::dsqp{.execution = psi::threads{8}},
                                 {.observer = observe, .observes_calls = true});
  CHECK((most_running > 1 && most_running <= 4));
  CHECK(last.calls_done == result.costs[0].calls);
  CHECK((result.seconds_in_calls < result.seconds && result.seconds_in_calls < result.costs[0].seconds));
  CHECK_THAT(psi::to_html(result), Catch::Contains("Where the time went"));
  std::ostringstream shown;
  psi::show_progress(shown)({{}, 0, 2.0, "", 31, 4, true});
  CHECK_THAT(shown.str(), Catch::Contains("31 done, 4 running"));
}

TEST_CASE("a multistart gives the list of one worker") {
  const auto alone = psi::multistart(camel::Camel{}, psi::automatic{}, {.starts = 100});
  const auto together =
      psi::multistart(camel::Camel{}, psi::automatic{.execution = psi::threads{5}}, {.starts = 100});
  REQUIRE(together.size() == alone.size());
  for (std::size_t k = 0; k < alone.size(); ++k) {
    CHECK(psi::to_csv(together[k]) == psi::to_csv(alone[k]));
    CHECK(together[k].times_found == alone[k].times_found);
  }
}
