#pragma once

/// Runs the loops and reductions of a solve. The base class is a single thread on a single rank.

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include <psi/support/compressed_lists.hpp>

namespace psi::detail {

/// A view of a callable work(first, last, worker).
class task {
 public:
  template <class Work>
  explicit task(const Work& work)
      : work_(&work), call_([](const void* its_work, int first, int last, int worker) {
          (*static_cast<const Work*>(its_work))(first, last, worker);
        }) {}

  void operator()(int first, int last, int worker) const { call_(work_, first, last, worker); }

 private:
  const void* work_;
  void (*call_)(const void*, int, int, int);
};

/// What goes to one neighbouring rank, and what comes from it.
struct parcel {
  int rank;
  std::vector<double> out{}, in{};
};

enum class reduction : std::uint8_t { sum, largest, smallest };

/// One step that all ranks take together. It costs one reduction, and another for each list that is long.
struct meeting {
  std::span<double> sums{}, largest{};
  bool trades = false;  ///< With their neighbours, of which this rank may have none.
  std::span<parcel> parcels{};
};

class executor {
 public:
  executor() = default;
  executor(const executor&) = delete;
  executor& operator=(const executor&) = delete;
  virtual ~executor() = default;

  virtual int workers() const { return 1; }

  /// Covers the items from 0 to `items` - 1, which are independent, and each cost about `seconds_each`. The
  /// executor keeps that estimate up to date; it starts at 0. No worker does two things at once.
  virtual void for_each(int items, task work, double& /*seconds_each*/) { work(0, items, 0); }

  /// How many costly calls may run at once on this rank. They may wait, so this can exceed the cores.
  virtual int most_calls() const { return 1; }

  /// Gives each item a thread of its own, as far as there are that many. Nothing runs any more when it ends.
  virtual void at_once(int items, task work) { work(0, items, 0); }

  /// By vertex of a graph: a rank, so that few edges join two ranks. Empty if it cannot say.
  virtual std::vector<int> divide(const compressed_lists& /*neighbours*/) { return {}; }

  virtual int rank() const { return 0; }
  virtual int ranks() const { return 1; }

  // Every rank makes the same calls of the following, in the same order. They throw once any rank has failed.
  virtual void meet(const meeting& /*step*/) {}
  virtual void finish() {}

  void reduce(std::span<double> numbers, reduction how) {
    if (how == reduction::sum) return meet({.sums = numbers});
    for (double& each : how == reduction::smallest ? numbers : numbers.first(0)) each = -each;
    meet({.largest = numbers});
    for (double& each : how == reduction::smallest ? numbers : numbers.first(0)) each = -each;
  }

  /// Those of all ranks, in their order.
  template <class Record>
    requires std::is_trivially_copyable_v<Record>
  std::vector<Record> gather(std::vector<Record> own) {
    if (ranks() == 1) return own;
    std::vector<double> counts(ranks());
    counts[rank()] = count(own);
    reduce(counts, reduction::sum);
    std::vector<Record> all(static_cast<std::size_t>(std::reduce(counts.begin(), counts.end())));
    gather_records(own.data(), all.data(), sizeof(Record), {counts.begin(), counts.end()});
    return all;
  }

  /// That of the first rank that has one.
  std::string first_text(const std::string& own) {
    if (ranks() == 1) return own;
    double first = own.empty() ? ranks() : rank();
    reduce({&first, 1}, reduction::smallest);
    const std::vector<char> text =
        gather(first == rank() ? std::vector(own.begin(), own.end()) : std::vector<char>());
    return {text.begin(), text.end()};
  }

  bool on_any_rank(bool own) {
    double most = own ? 1 : 0;
    reduce({&most, 1}, reduction::largest);
    return most > 0;
  }

  /// Takes the place of this rank's remaining calls.
  virtual void fail(std::string_view /*message*/) {}

 private:
  virtual void gather_records(const void* /*own*/, void* /*all*/, int /*bytes_each*/,
                              const std::vector<int>& /*counts*/) {}
};

/// Calls visit(k) for k from 0 to `items` - 1, in any order.
template <class Visit>
void in_parallel(executor& exec, int items, double& seconds_each, Visit visit) {
  const auto work = [&](int first, int last, int /*worker*/) {
    for (int k = first; k < last; ++k) visit(k);
  };
  exec.for_each(items, task(work), seconds_each);
}

/// Calls visit(k, findings) for k from 0 to `items` - 1, and merges the findings of runs of items in their
/// order. The runs depend on `items` alone, so sums have the same bits on any number of workers.
template <class Findings, class Visit>
Findings reduce_in_parallel(executor& exec, int items, double& seconds_each, Visit visit) {
  constexpr int least_run = 512, most_runs = 64;
  const int runs = std::clamp(items / least_run, 1, most_runs);
  const auto findings_of = [&](int run) {
    Findings own{};
    const auto start = [&](std::int64_t of) { return static_cast<int>(of * items / runs); };
    for (const int k : range{start(run), start(run + 1)}) visit(k, own);
    return own;
  };
  if (runs == 1) return findings_of(0);
  std::array<Findings, most_runs> found;
  in_parallel(exec, runs, seconds_each, [&](int run) { found[run] = findings_of(run); });
  for (const int run : range{1, runs}) found[0].merge(found[run]);
  return found[0];
}

/// Whether holds(k) for any k. It asks for all, so it may do other work too.
template <class Holds>
bool any_in_parallel(executor& exec, int items, double& seconds_each, Holds holds) {
  struct finding {
    bool any = false;
    void merge(finding other) { any = any || other.any; }
  };
  return reduce_in_parallel<finding>(exec, items, seconds_each,
                                     [&](int k, finding& own) { own.merge({holds(k)}); })
      .any;
}

/// It has no state, so any number of solves can share it.
inline executor& serial_executor() {
  static executor one;
  return one;
}

}  // namespace psi::detail
