#pragma once

/// Solves from several starts that fill the bounds:
///
///   auto optima = psi::multistart(design, psi::automatic{}, {.starts = 50});
///   for (const auto& each : optima) std::cout << each.objective << " from " << each.times_found << "
///   starts\n";

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <psi/solve.hpp>
#include <psi/studies/starts.hpp>

namespace psi {

struct multistart_options {
  int starts = 20;
  std::uint64_t seed = 0;
};

template <std::copy_constructible Design>
struct local_optimum : result<Design> {
  int times_found = 0;
};

/// The distinct ones, the best first.
template <std::copy_constructible Design>
struct local_optima : std::vector<local_optimum<Design>> {
  int failed = 0;     ///< Starts that did not converge.
  int not_tried = 0;  ///< Starts that a watch left no time for.
  std::string message{};
};

namespace detail {

/// Starts run at once unless a black box or a watch needs them in turn. Then each solve has the execution.
template <class Design, class Method>
class multistarter {
 public:
  multistarter(const Design& design, const Method& method, const multistart_options& options,
               const watch* orders)
      : design_(design),
        method_(method),
        p_(whole_problem_of(design)),
        starts_(p_, options.starts, options.seed),
        results_(options.starts),
        marks_(results_.size() * starts_.length_of_mark()),
        ends_(results_.size()),
        orders_(orders) {}

  local_optima<Design> operator()() {
    if (orders_ == nullptr && p_.noise == nullptr && p_.disciplines.empty()) {
      with_executor(execution_of(method_), [&](executor& exec) { return solve_at_once(exec), 0; });
    } else {
      solve_in_turn();
    }
    return distinct_optima();
  }

 private:
  static constexpr double not_tried = 0, failed = 1, converged = 2;

  std::span<double> mark(int start) {
    return std::span(marks_).subspan(start * starts_.length_of_mark(), starts_.length_of_mark());
  }

  template <class Orders>
  const result<Design>& solve(int start, const execution& where, const Orders& orders) {
    Design started = design_;
    write_back(p_, starts_[start], started);
    const result<Design>& found = results_[start].emplace(solve_by(started, method_, where, orders));
    ends_[start] = found.converged() ? converged : found.status == status::stopped ? not_tried : failed;
    if (found.converged()) std::ranges::copy(start_sampler::mark_of(found), mark(start).begin());
    return found;
  }

  void solve_at_once(executor& exec) {
    double seconds_each = 0;
    in_parallel(exec, count(results_), seconds_each, [&](int start) {
      if (start % exec.ranks() == exec.rank()) solve(start, {}, nullptr);
    });
    exec.reduce(ends_, reduction::sum);
    exec.reduce(marks_, reduction::sum);
  }

  /// The limits are for all starts together.
  void solve_in_turn() {
    const auto began = std::chrono::steady_clock::now();
    watch left = orders_ == nullptr ? watch{} : *orders_;
    const double seconds = left.max_seconds;
    for (const int start : indices(results_)) {
      const outcome& found = solve(start, execution_of(method_), left);
      if (found.status == status::stopped) return;
      left.max_evaluations -= std::min(left.max_evaluations, found.evaluations);
      left.max_seconds = std::max(
          0.0, seconds - std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count());
    }
  }

  local_optima<Design> distinct_optima() {
    std::vector<int> order;
    for (const int start : indices(ends_)) {
      if (ends_[start] == converged) order.push_back(start);
    }
    std::ranges::sort(order, {}, [&](int start) { return std::pair(p_.sense * mark(start)[0], start); });
    local_optima<Design> optima;
    std::vector<int> firsts;
    for (const int start : order) {
      const auto known =
          std::ranges::find_if(firsts, [&](int each) { return starts_.are_alike(mark(each), mark(start)); });
      if (known != firsts.end()) {
        ++optima[known - firsts.begin()].times_found;
        continue;
      }
      firsts.push_back(start);
      optima.push_back({result_of(start), 1});
    }
    optima.failed = static_cast<int>(std::ranges::count(ends_, failed));
    optima.not_tried = static_cast<int>(std::ranges::count(ends_, not_tried));
    optima.message = concatenate(count(order), " of ", count(ends_), " starts converged, to ", count(optima),
                                 count(optima) == 1 ? " local optimum" : " distinct local optima", ", and ",
                                 optima.failed, " failed.");
    if (optima.not_tried > 0)
      optima.message += concatenate(" The watch stopped the other ", optima.not_tried, ".");
    if (optima.failed > 0)
      optima.message += " The first failure: " +
                        result_of(static_cast<int>(std::ranges::find(ends_, failed) - ends_.begin())).message;
    return optima;
  }

  /// That of another rank is found again.
  const result<Design>& result_of(int start) {
    return results_[start] ? *results_[start] : solve(start, {}, nullptr);
  }

  const Design& design_;
  const Method& method_;
  problem p_;
  start_sampler starts_;
  std::vector<std::optional<result<Design>>> results_;
  std::vector<double> marks_, ends_;
  const watch* orders_;
};

template <class Design, class Method>
local_optima<Design> multistart_under(const Design& design, const Method& method,
                                      const multistart_options& options, const watch* orders) {
  if constexpr (passes<fault_in_solve<Design, Method>>()) {
    require_positive("multistart", "starts", options.starts);
    return multistarter<Design, Method>(design, method, options, orders)();
  } else {
    return {};
  }
}

}  // namespace detail

/// The method's `execution` serves all starts, and the list is the same for any number of workers.
template <model Design, method Method = automatic>
local_optima<Design> multistart(const Design& design, const Method& method = {},
                                const multistart_options& options = {}) {
  return detail::multistart_under(design, method, options, nullptr);
}

template <model Design, method Method = automatic>
local_optima<Design> multistart(const Design& design, const Method& method, const multistart_options& options,
                                const watch& orders) {
  return detail::multistart_under(design, method, options, &orders);
}

}  // namespace psi
