#pragma once

/// Times several contenders in one run and prints their ratios. The machine may be noisy, so the repetitions
/// are interleaved and each contender's fastest counts.

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <map>
#include <string>
#include <vector>

#include <benchmark/benchmark.h>

#include "measures.hpp"

class comparison : benchmark::BenchmarkReporter {
 public:
  template <class Work>
  void add(const std::string& name, const Work& work) {
    benchmark::RegisterBenchmark(name.c_str(),
                                 [own = work](benchmark::State& state) mutable {
                                   for ([[maybe_unused]] auto step : state) own();
                                 })
        ->MinTime(seconds_each)
        ->Repetitions(repetitions);
  }

  /// For work that returns the seconds that count.
  template <class Work>
  void add_timed(const std::string& name, Work work) {
    benchmark::RegisterBenchmark(name.c_str(),
                                 [work](benchmark::State& state) mutable {
                                   for ([[maybe_unused]] auto step : state) state.SetIterationTime(work());
                                 })
        ->UseManualTime()
        ->Iterations(1)
        ->Repetitions(repetitions);
  }

  void run(int argc, char** argv) {
    std::string interleave = "--benchmark_enable_random_interleaving=true";
    std::vector<char*> arguments(argv, argv + argc);
    arguments.push_back(interleave.data());
    argc = static_cast<int>(arguments.size());
    benchmark::Initialize(&argc, arguments.data());
    benchmark::RunSpecifiedBenchmarks(this);
  }

  /// NaN for one that a filter left out.
  double seconds(const std::string& name) const { return fastest_.contains(name) ? fastest_.at(name) : NAN; }

  void print_ratio(const std::string& ours, const std::string& peer) const {
    std::printf("%-34s %10.4g us   %-34s %10.4g us   ratio %.3g\n", ours.c_str(), 1e6 * seconds(ours),
                peer.c_str(), 1e6 * seconds(peer), seconds(ours) / seconds(peer));
  }

  double seconds_each = 0.05;
  int repetitions = 15;

 private:
  bool ReportContext(const Context& /*context*/) override { return true; }

  void ReportRuns(const std::vector<Run>& runs) override {
    for (const Run& each : runs) {
      if (each.run_type != Run::RT_Iteration) continue;
      const double seconds = each.real_accumulated_time / static_cast<double>(each.iterations);
      double& fastest = fastest_.try_emplace(each.run_name.function_name, seconds).first->second;
      fastest = std::min(fastest, seconds);
    }
  }

  std::map<std::string, double> fastest_;
};
