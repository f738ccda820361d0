#include <chrono>
#include <mutex>
#include <set>
#include <thread>

#include <catch2/catch.hpp>

#include <psi/threads.hpp>

#include "fixtures/executions.hpp"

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
