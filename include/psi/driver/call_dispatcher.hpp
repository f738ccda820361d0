#pragma once

/// Runs the calls of black boxes on an executor's threads or ranks, within each component's limit.

#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <set>
#include <tuple>
#include <utility>
#include <vector>

#include <psi/problem/problem.hpp>

namespace psi::detail {

class call_dispatcher final : public dispatcher {
 public:
  /// Is told, by one thread at a time, whenever a call begins or ends.
  std::function<void(std::int64_t done, int running)> on_change{};
  std::int64_t done = 0;
  double busy_seconds = 0;  ///< During which any call was running, or awaited from another rank.

  /// The problem's recorders are so far those of its black boxes.
  call_dispatcher(problem& p, executor& exec) : exec_(exec) {
    for (const std::shared_ptr<recorder>& each : p.recorders) each->calls = p.calls = this;
    // States can differ between ranks by rounding, and so then can the points.
    is_collective = exec.ranks() > 1 && p.disciplines.empty();
  }

  bool is_parallel() const override { return is_collective || exec_.most_calls() > 1; }

  void run(std::vector<request>& requests, int needed) override {
    if (requests.size() > 1) drop_needless(requests, needed);
    if (is_collective) return share_among_ranks(requests);
    double seconds = 0;
    for (const request& each : requests) seconds += each.by->seconds_per_call();
    if (requests.size() == 1 || seconds < worth_threads) {
      for (request& each : requests) make(each);
      return;
    }
    // A lane takes the calls of one group, so that no thread waits at a limit while another group has work.
    std::map<const void*, std::vector<request*>> queues;
    std::vector<std::vector<request*>*> lanes;
    for (request& each : requests) {
      std::vector<request*>& queue = queues[each.by->limit.group];
      if (count(queue) < each.by->limit.at_once) lanes.push_back(&queue);
      queue.insert(queue.begin(), &each);
    }
    bool failed = false;
    const auto work = [&](int first, int last, int /*worker*/) {
      for (const int k : range{first, last}) drain(*lanes[k], failed);
    };
    exec_.at_once(count(lanes), task(work));
  }

 private:
  using clock = std::chrono::steady_clock;
  static constexpr double worth_threads = 5e-4;  ///< In seconds: what starting a few of them takes.

  int most_at_once(const call_limit& limit) const {
    return is_collective && !limit.spans_ranks ? exec_.ranks() : limit.at_once;
  }

  /// Those that are repeated, and those that are not needed and would have to wait.
  void drop_needless(std::vector<request>& requests, int needed) const {
    std::set<std::tuple<const recorder*, bool, std::vector<double>>> seen;
    std::map<const void*, int> in_group;
    std::vector<request> kept;
    for (const int k : indices(requests)) {
      request& each = requests[k];
      const bool has_worker = count(kept) < exec_.most_calls() * exec_.ranks() &&
                              in_group[each.by->limit.group] < most_at_once(each.by->limit);
      if ((k >= needed && !has_worker) || !seen.emplace(each.by, each.for_jacobian, each.at).second) continue;
      ++in_group[each.by->limit.group];
      kept.push_back(std::move(each));
    }
    requests = std::move(kept);
  }

  /// After an exception on any lane, no further call begins.
  void drain(std::vector<request*>& queue, bool& failed) {
    for (std::unique_lock lock(guard_); !queue.empty() && !failed; lock.lock()) {
      request& next = *queue.back();
      queue.pop_back();
      lock.unlock();
      try {
        make(next);
      } catch (...) {
        lock.lock();
        failed = true;
        throw;
      }
    }
  }

  /// Several subproblems can ask at once, so the limits are kept here.
  void make(request& wanted) {
    const call_limit& limit = wanted.by->limit;
    std::unique_lock lock(guard_);
    has_room_.wait(lock,
                   [&] { return running_ < exec_.most_calls() && in_group_[limit.group] < limit.at_once; });
    if (!wanted.by->may_call()) return;
    change_running(limit, 1);
    try {
      if (on_change) on_change(done, running_);
      lock.unlock();
      wanted.by->make(wanted);
    } catch (...) {
      if (!lock.owns_lock()) lock.lock();
      change_running(limit, -1);
      throw;
    }
    lock.lock();
    change_running(limit, -1);
    ++done;
    if (on_change) on_change(done, running_);
  }

  void change_running(const call_limit& limit, int by) {
    const clock::time_point now = clock::now();
    if (running_ > 0 && !is_collective) busy_seconds += std::chrono::duration<double>(now - changed_).count();
    changed_ = now;
    running_ += by;
    in_group_[limit.group] += by;
    has_room_.notify_all();
  }

  /// Each call goes to the rank that has the fewest, among those that its limit allows.
  void share_among_ranks(std::vector<request>& requests) {
    const clock::time_point began = clock::now();
    std::vector<int> load(exec_.ranks());
    std::map<const void*, std::vector<int>> ranks_of;
    std::vector<double> lengths(requests.size());
    for (const int k : indices(requests)) {
      std::vector<int>& used = ranks_of[requests[k].by->limit.group];
      int rank = static_cast<int>(std::ranges::min_element(load) - load.begin());
      if (count(used) == most_at_once(requests[k].by->limit))
        rank = std::ranges::min(used, {}, [&](int each) { return load[each]; });
      if (std::ranges::count(used, rank) == 0) used.push_back(rank);
      ++load[rank];
      if (rank == exec_.rank()) make(requests[k]);
      lengths[k] = static_cast<double>(requests[k].failure.size());
    }
    exec_.reduce(lengths, reduction::sum);
    trade_answers(requests, lengths);
    busy_seconds += std::chrono::duration<double>(clock::now() - began).count();
  }

  /// As sums, to which the other ranks add -0, which changes no bit.
  void trade_answers(std::vector<request>& requests, const std::vector<double>& lengths_of_failures) {
    std::vector<double> all;
    for (const int k : indices(requests)) {
      request& each = requests[k];
      if (!each.is_made) {
        each.found = {std::vector(each.by->sizes.rows, -0.0),
                      std::vector(each.for_jacobian ? each.by->sizes.entries : 0, -0.0)};
        each.failure.assign(static_cast<std::size_t>(lengths_of_failures[k]), '\0');
      }
      all.insert(all.end(), {each.is_made ? 1.0 : 0.0, each.seconds});
      for (const auto* numbers : {&each.found.values, &each.found.partials})
        all.insert(all.end(), numbers->begin(), numbers->end());
      all.insert(all.end(), each.failure.begin(), each.failure.end());
    }
    exec_.reduce(all, reduction::sum);
    for (const double* next = all.data(); request & each : requests) {
      const bool is_own = std::exchange(each.is_made, *next++ != 0);
      each.seconds = *next++;
      for (auto* numbers : {&each.found.values, &each.found.partials}) {
        for (double& number : *numbers) number = *next++;
      }
      for (char& letter : each.failure) letter = static_cast<char>(*next++);
      if (is_own || !each.is_made) continue;
      each.by->keep(each, false);
      ++done;
    }
  }

  executor& exec_;
  std::mutex guard_;
  std::condition_variable has_room_;
  std::map<const void*, int> in_group_;  // the calls that are running
  int running_ = 0;
  clock::time_point changed_;
};

}  // namespace psi::detail
